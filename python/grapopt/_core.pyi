"""
The native core. Private: use the grapopt package.
"""

from __future__ import annotations
import collections.abc
import numpy
import numpy.typing
import typing

__all__: list[str] = [
    "Assessment",
    "Catalogue",
    "DEFAULT_MEMORY_LIMIT",
    "Datasheet",
    "Diagram",
    "Evaluation",
    "EvaluationOptions",
    "EvaluatorOptions",
    "Front",
    "FrontPoint",
    "Goal",
    "Heuristic",
    "Mission",
    "MultistateProblem",
    "Objective",
    "Penalty",
    "Probability",
    "Progress",
    "PythonObjective",
    "Range",
    "RedundancyProblem",
    "ReliabilityRedundancyProblem",
    "RunOptions",
    "Score",
    "Solution",
    "SteeredRun",
    "Stop",
    "SubsystemModel",
    "SubsystemRules",
    "SwappingProblem",
    "System",
    "TradeoffOptions",
    "Ugf",
    "abc",
    "allowed_amount",
    "ba",
    "ba_or",
    "binomial_interval",
    "bsso",
    "count_failures",
    "dba",
    "dcba_deda",
    "discrete_sso",
    "eda",
    "evaluate",
    "evaluate_by_bat",
    "fussell_vesely",
    "ga",
    "hso",
    "iba",
    "importance_rows",
    "likeliest_cut_sets",
    "minimal_sets",
    "nba",
    "ndba",
    "pso",
    "random_search",
    "search_space",
    "signature_counts",
    "supply",
    "supported_isas",
    "tmba",
    "usable_threads",
    "wba",
    "with_swaps",
]

class Probability:
    def __init__(
        self,
        works: typing.SupportsFloat | typing.SupportsIndex,
        fails: typing.SupportsFloat | typing.SupportsIndex,
    ) -> None: ...
    @property
    def fails(self) -> float: ...
    @property
    def works(self) -> float: ...

class System:
    @staticmethod
    def blocks(
        components: typing.SupportsInt | typing.SupportsIndex,
        gates: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex,
                collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
            ]
        ],
    ) -> System: ...
    @staticmethod
    def network(
        nodes: typing.SupportsInt | typing.SupportsIndex,
        links: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex,
                typing.SupportsInt | typing.SupportsIndex,
                bool,
            ]
        ],
        sources: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
        sinks: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
        fails: str,
    ) -> System: ...
    def useful_links(self) -> list[bool]: ...
    def with_causes(
        self,
        causes: collections.abc.Sequence[
            tuple[
                typing.SupportsFloat | typing.SupportsIndex,
                collections.abc.Sequence[
                    tuple[
                        typing.SupportsInt | typing.SupportsIndex,
                        typing.SupportsFloat | typing.SupportsIndex,
                    ]
                ],
            ]
        ],
    ) -> System: ...
    @property
    def events(self) -> list[Probability]: ...

class Stop:
    def __init__(
        self,
        time_limit: typing.SupportsFloat | typing.SupportsIndex,
        tick: collections.abc.Callable[[], None],
    ) -> None: ...

class Diagram:
    def __init__(
        self,
        system: System,
        memory_limit: typing.SupportsInt | typing.SupportsIndex,
        reduce: bool,
        max_failures: typing.SupportsInt | typing.SupportsIndex | None = None,
        stop: Stop | None = None,
    ) -> None: ...
    def birnbaum(self, components: collections.abc.Sequence[Probability]) -> list[float]: ...
    def evaluate(self, components: collections.abc.Sequence[Probability]) -> Probability: ...
    def evaluate_rows(
        self,
        rows: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        failing: bool,
        threads: typing.SupportsInt | typing.SupportsIndex,
        stop: Stop | None = None,
    ) -> numpy.typing.NDArray[numpy.float64]: ...
    @property
    def nodes(self) -> int: ...
    @property
    def width(self) -> int: ...

class Range:
    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...

class EvaluationOptions:
    importance: bool
    must_be_exact: bool
    on_progress: collections.abc.Callable[[Range], None]
    def __init__(self) -> None: ...
    @property
    def confidence(self) -> float: ...
    @confidence.setter
    def confidence(self, arg0: typing.SupportsFloat | typing.SupportsIndex) -> None: ...
    @property
    def max_samples(self) -> int: ...
    @max_samples.setter
    def max_samples(self, arg0: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    @property
    def memory_limit(self) -> int: ...
    @memory_limit.setter
    def memory_limit(self, arg0: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    @property
    def seed(self) -> int: ...
    @seed.setter
    def seed(self, arg0: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    @property
    def threads(self) -> int: ...
    @threads.setter
    def threads(self, arg0: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    @property
    def tolerance(self) -> float: ...
    @tolerance.setter
    def tolerance(self, arg0: typing.SupportsFloat | typing.SupportsIndex) -> None: ...

class Evaluation:
    @property
    def birnbaum(self) -> list[float]: ...
    @property
    def chance(self) -> Probability: ...
    @property
    def interval(self) -> Range: ...
    @property
    def method(self) -> str: ...
    @property
    def samples(self) -> int: ...
    @property
    def why_not_exact(self) -> str: ...

class EvaluatorOptions:
    def __init__(self, kind: str, samples: typing.SupportsInt | typing.SupportsIndex) -> None: ...

class Mission:
    def __init__(
        self, time: typing.SupportsFloat | typing.SupportsIndex | None, repairable: bool
    ) -> None: ...

class Datasheet:
    def __init__(
        self,
        chance: Probability | None,
        life: tuple[
            str,
            typing.SupportsFloat | typing.SupportsIndex,
            typing.SupportsFloat | typing.SupportsIndex,
        ]
        | None,
        repair_time: typing.SupportsFloat | typing.SupportsIndex | None,
        start: typing.SupportsFloat | typing.SupportsIndex,
        capacity: typing.SupportsFloat | typing.SupportsIndex,
        installed: typing.SupportsInt | typing.SupportsIndex,
        test_interval: typing.SupportsFloat | typing.SupportsIndex | None = None,
        beta: typing.SupportsFloat | typing.SupportsIndex | None = None,
    ) -> None: ...
    def repaired_rate(self, mission: Mission) -> float | None: ...
    def works(self, mission: Mission) -> Probability: ...

class SubsystemRules:
    def __init__(
        self,
        needed: typing.SupportsInt | typing.SupportsIndex,
        demand: typing.SupportsFloat | typing.SupportsIndex | None,
        min: typing.SupportsInt | typing.SupportsIndex | None,
        max: typing.SupportsInt | typing.SupportsIndex | None,
        mixing: bool,
        beta: typing.SupportsFloat | typing.SupportsIndex,
        strategy: str,
        switch: typing.SupportsFloat | typing.SupportsIndex,
        crews: typing.SupportsInt | typing.SupportsIndex | None,
        existing: Datasheet | None,
    ) -> None: ...

class SubsystemModel:
    def __init__(
        self, options: collections.abc.Sequence[Datasheet], rules: SubsystemRules, mission: Mission
    ) -> None: ...
    def scaled(
        self,
        counts: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
        factors: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        stop: Stop,
    ) -> numpy.typing.NDArray[numpy.float64]: ...
    def survival(
        self,
        counts: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
        times: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    ) -> numpy.typing.NDArray[numpy.float64]: ...

class Score:
    @property
    def feasible(self) -> bool: ...
    @property
    def loss(self) -> float: ...
    @property
    def maximizes(self) -> bool: ...
    @property
    def ratio(self) -> float: ...
    @property
    def value(self) -> float: ...
    @property
    def violated(self) -> int: ...
    @property
    def violation(self) -> float: ...

class Penalty:
    @staticmethod
    def additive(arg0: typing.SupportsFloat | typing.SupportsIndex) -> Penalty: ...
    @staticmethod
    def calling(arg0: collections.abc.Callable) -> Penalty: ...
    @staticmethod
    def feasibility_first() -> Penalty: ...
    @staticmethod
    def ratio(arg0: typing.SupportsFloat | typing.SupportsIndex) -> Penalty: ...
    @staticmethod
    def static(arg0: typing.SupportsFloat | typing.SupportsIndex) -> Penalty: ...
    def __call__(self, arg0: Score) -> float: ...

class Progress:
    @property
    def bound(self) -> float | None: ...
    @property
    def evaluations(self) -> int: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def seconds(self) -> float: ...
    @property
    def value(self) -> float | None: ...

class RunOptions:
    details: bool
    def __init__(self) -> None: ...
    def on_improvement(self, arg0: collections.abc.Callable) -> None: ...
    def on_tick(self, arg0: collections.abc.Callable) -> None: ...
    def set_penalty(self, arg0: Penalty) -> None: ...
    @property
    def gap(self) -> float: ...
    @gap.setter
    def gap(self, arg0: typing.SupportsFloat | typing.SupportsIndex) -> None: ...
    @property
    def max_evaluations(self) -> int: ...
    @max_evaluations.setter
    def max_evaluations(self, arg0: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    @property
    def memory_limit(self) -> int: ...
    @memory_limit.setter
    def memory_limit(self, arg0: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    @property
    def seed(self) -> int: ...
    @seed.setter
    def seed(self, arg0: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    @property
    def threads(self) -> int: ...
    @threads.setter
    def threads(self, arg0: typing.SupportsInt | typing.SupportsIndex) -> None: ...
    @property
    def time_limit(self) -> float: ...
    @time_limit.setter
    def time_limit(self, arg0: typing.SupportsFloat | typing.SupportsIndex) -> None: ...

class Assessment:
    @property
    def confidence(self) -> float: ...
    @property
    def importance(self) -> list[float]: ...
    @property
    def interval(self) -> Range | None: ...
    @property
    def outage_frequency(self) -> float | None: ...
    @property
    def resources(self) -> list[float]: ...
    @property
    def running(self) -> list[int]: ...
    @property
    def subsystems(self) -> list[Probability]: ...
    @property
    def system(self) -> Probability: ...

class Objective:
    def assess(
        self, point: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex]
    ) -> Assessment: ...
    def prepare(self, options: RunOptions) -> list[str]: ...
    def score(
        self, point: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex]
    ) -> Score: ...

class Solution:
    @property
    def best_reliability(self) -> Probability | None: ...
    @property
    def evaluations(self) -> int: ...
    @property
    def gap(self) -> float | None: ...
    @property
    def history(self) -> list[Progress]: ...
    @property
    def loss_bound(self) -> float | None: ...
    @property
    def notes(self) -> list[str]: ...
    @property
    def point(self) -> list[float]: ...
    @property
    def score(self) -> Score: ...
    @property
    def seconds(self) -> float: ...
    @property
    def status(self) -> str: ...
    @property
    def stopped(self) -> str: ...

class Goal:
    def __init__(
        self,
        minimize: typing.SupportsInt | typing.SupportsIndex | None,
        max_unreliability: typing.SupportsFloat | typing.SupportsIndex,
        failure_cost: typing.SupportsFloat | typing.SupportsIndex,
    ) -> None: ...

class Catalogue:
    def __init__(
        self,
        options: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex,
                collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
            ]
        ],
        limits: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
        min_per_subsystem: typing.SupportsInt | typing.SupportsIndex,
        max_per_subsystem: typing.SupportsInt | typing.SupportsIndex | None,
        max_per_option: typing.SupportsInt | typing.SupportsIndex | None,
    ) -> None: ...

class TradeoffOptions:
    def __init__(
        self,
        resource: typing.SupportsInt | typing.SupportsIndex,
        max_unreliability: typing.SupportsFloat | typing.SupportsIndex,
        min_unreliability: typing.SupportsFloat | typing.SupportsIndex,
        points: typing.SupportsInt | typing.SupportsIndex,
    ) -> None: ...

class FrontPoint:
    @property
    def assessment(self) -> Assessment: ...
    @property
    def point(self) -> list[float]: ...
    @property
    def proved(self) -> bool: ...

class Front:
    @property
    def is_whole(self) -> bool: ...
    @property
    def points(self) -> list[FrontPoint]: ...
    @property
    def stopped(self) -> str: ...

class RedundancyProblem(Objective):
    def __init__(
        self,
        system: System,
        catalogue: Catalogue,
        datasheets: collections.abc.Sequence[Datasheet],
        subsystems: collections.abc.Sequence[SubsystemRules],
        mission: Mission,
        goal: Goal,
        evaluator: EvaluatorOptions,
    ) -> None: ...
    def allowed_unreliability(self) -> float: ...
    def prove(
        self,
        automatic: bool,
        gap_tolerance: typing.SupportsFloat | typing.SupportsIndex,
        options: RunOptions,
    ) -> Solution: ...
    def subsystems(
        self, point: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex]
    ) -> list[Probability]: ...
    def tradeoff(self, range: TradeoffOptions, options: RunOptions) -> Front: ...

class ReliabilityRedundancyProblem(Objective):
    def __init__(
        self,
        system: System,
        subsystems: collections.abc.Sequence[
            tuple[
                typing.SupportsInt | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
                bool,
                typing.SupportsFloat | typing.SupportsIndex,
            ]
        ],
        mission_time: typing.SupportsFloat | typing.SupportsIndex,
        fixed: collections.abc.Sequence[Probability],
        limits: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
        amounts: collections.abc.Sequence[collections.abc.Callable | None],
        count: tuple[
            typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex
        ],
        reliability: tuple[
            typing.SupportsFloat | typing.SupportsIndex, typing.SupportsFloat | typing.SupportsIndex
        ],
        evaluator: EvaluatorOptions,
    ) -> None: ...
    def amounts(
        self, point: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex]
    ) -> list[list[float]]: ...
    def count_vectors(self, memory_limit: typing.SupportsInt | typing.SupportsIndex) -> bytes: ...
    def number_of_count_vectors(self) -> int: ...
    def prove(
        self,
        automatic: bool,
        gap_tolerance: typing.SupportsFloat | typing.SupportsIndex,
        options: RunOptions,
    ) -> Solution: ...

class Ugf:
    def __init__(
        self,
        terms: collections.abc.Sequence[
            typing.Annotated[
                collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
                "FixedSize(4)",
            ]
        ],
    ) -> None: ...
    def minimum(self, other: Ugf) -> Ugf: ...
    def share(
        self,
        curve: collections.abc.Sequence[
            typing.Annotated[
                collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
                "FixedSize(3)",
            ]
        ],
        met: bool,
    ) -> tuple[float, float]: ...
    def sum(self, other: Ugf) -> Ugf: ...
    def terms(self) -> list[typing.Annotated[list[float], "FixedSize(4)"]]: ...

class MultistateProblem(Objective):
    def __init__(
        self,
        catalogue: Catalogue,
        parts: collections.abc.Sequence[
            tuple[Probability, typing.SupportsFloat | typing.SupportsIndex]
        ],
        demand: collections.abc.Sequence[
            tuple[
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
            ]
        ],
        causes: collections.abc.Sequence[
            tuple[
                typing.SupportsFloat | typing.SupportsIndex,
                collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
            ]
        ],
        common_cause: str,
        fixed: collections.abc.Sequence[Probability],
        goal: Goal,
    ) -> None: ...
    def allowed_unreliability(self) -> float: ...
    def availability(
        self,
        point: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
        stop: Stop,
    ) -> Probability: ...
    def hit_extremes(
        self, point: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex]
    ) -> tuple[float, float] | None: ...
    def prove(
        self,
        automatic: bool,
        gap_tolerance: typing.SupportsFloat | typing.SupportsIndex,
        options: RunOptions,
    ) -> Solution: ...
    def subsystems(
        self,
        point: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex],
        stop: Stop,
    ) -> tuple[list[Probability], list[float]]: ...
    def tradeoff(self, range: TradeoffOptions, options: RunOptions) -> Front: ...

class SwappingProblem(Objective):
    def __init__(
        self,
        system: System,
        types: collections.abc.Sequence[
            tuple[
                collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
            ]
        ],
        mission_time: typing.SupportsFloat | typing.SupportsIndex,
        fixed: collections.abc.Sequence[Probability],
        limits: typing.Annotated[
            collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex], "FixedSize(3)"
        ],
        bounds: typing.Annotated[
            collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex], "FixedSize(2)"
        ],
    ) -> None: ...
    def best_without_swaps(self) -> Probability | None: ...
    def describe_types(
        self, point: collections.abc.Sequence[typing.SupportsFloat | typing.SupportsIndex]
    ) -> list: ...
    def number_of_strategies(self) -> float: ...
    def prove(
        self,
        automatic: bool,
        gap_tolerance: typing.SupportsFloat | typing.SupportsIndex,
        options: RunOptions,
    ) -> Solution: ...

class Heuristic:
    def solve(self, objective: Objective, options: RunOptions) -> Solution: ...
    def validate(self, objective: Objective) -> None: ...

class PythonObjective(Objective):
    def __init__(
        self,
        variables: collections.abc.Sequence[
            tuple[
                typing.SupportsFloat | typing.SupportsIndex,
                typing.SupportsFloat | typing.SupportsIndex,
                bool,
            ]
        ],
        function: collections.abc.Callable,
        maximizes: bool,
    ) -> None: ...

class SteeredRun:
    def __init__(self, objective: Objective, options: RunOptions) -> None: ...
    def finish(self, reason: str) -> Solution: ...
    def prepare(self) -> str | None: ...
    def score(
        self, points: typing.Annotated[numpy.typing.ArrayLike, numpy.float64]
    ) -> tuple[numpy.typing.NDArray[numpy.float64], str | None]: ...

def abc(parameters: dict) -> Heuristic: ...
def allowed_amount(limit: typing.SupportsFloat | typing.SupportsIndex) -> float: ...
def ba(parameters: dict) -> Heuristic: ...
def ba_or(parameters: dict) -> Heuristic: ...
def binomial_interval(
    hits: typing.SupportsInt | typing.SupportsIndex,
    samples: typing.SupportsInt | typing.SupportsIndex,
    confidence: typing.SupportsFloat | typing.SupportsIndex,
) -> Range: ...
def bsso(parameters: dict) -> Heuristic: ...
def count_failures(
    system: System,
    components: collections.abc.Sequence[Probability],
    samples: typing.SupportsInt | typing.SupportsIndex,
    seed: typing.SupportsInt | typing.SupportsIndex,
    threads: typing.SupportsInt | typing.SupportsIndex,
    isa: str,
    stop: Stop | None = None,
) -> int: ...
def dba(parameters: dict) -> Heuristic: ...
def dcba_deda(parameters: dict) -> Heuristic: ...
def discrete_sso(parameters: dict) -> Heuristic: ...
def eda(parameters: dict) -> Heuristic: ...
def evaluate(
    system: System,
    components: collections.abc.Sequence[Probability],
    options: EvaluationOptions,
    stop: Stop,
) -> Evaluation: ...
def evaluate_by_bat(
    system: System, components: collections.abc.Sequence[Probability], stop: Stop
) -> Probability: ...
def fussell_vesely(
    diagram: Diagram,
    rows: collections.abc.Sequence[collections.abc.Sequence[Probability]],
    memory_limit: typing.SupportsInt | typing.SupportsIndex,
    stop: Stop,
) -> list[list[float]]: ...
def ga(parameters: dict) -> Heuristic: ...
def hso(parameters: dict) -> Heuristic: ...
def iba(parameters: dict) -> Heuristic: ...
def importance_rows(
    diagram: Diagram,
    works: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    fails: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    stop: Stop,
) -> numpy.typing.NDArray[numpy.float64]: ...
def likeliest_cut_sets(
    diagram: Diagram,
    chances: collections.abc.Sequence[Probability],
    count: typing.SupportsInt | typing.SupportsIndex,
    max_size: typing.SupportsInt | typing.SupportsIndex | None,
    memory_limit: typing.SupportsInt | typing.SupportsIndex,
    stop: Stop,
) -> list[tuple[list[int], float]]: ...
def minimal_sets(
    diagram: Diagram,
    cuts: bool,
    max_size: typing.SupportsInt | typing.SupportsIndex | None,
    limit: typing.SupportsInt | typing.SupportsIndex,
    memory_limit: typing.SupportsInt | typing.SupportsIndex,
    stop: Stop | None = None,
) -> list[list[int]]: ...
def nba(parameters: dict) -> Heuristic: ...
def ndba(parameters: dict) -> Heuristic: ...
def pso(parameters: dict) -> Heuristic: ...
def random_search(parameters: dict) -> Heuristic: ...
def search_space(
    objective: Objective,
) -> tuple[list[tuple[float, float, bool]], list[list[int]], list[list[int]]]: ...
def signature_counts(
    system: System,
    type_of: collections.abc.Sequence[typing.SupportsInt | typing.SupportsIndex],
    swaps: collections.abc.Sequence[
        tuple[typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex]
    ],
    method: str,
    memory_limit: typing.SupportsInt | typing.SupportsIndex,
    stop: Stop,
) -> numpy.typing.NDArray[numpy.uint64]: ...
def supply(
    system: System,
    components: collections.abc.Sequence[Probability],
    options: EvaluationOptions,
    stop: Stop,
) -> list[Evaluation]: ...
def supported_isas() -> list[str]: ...
def tmba(parameters: dict) -> Heuristic: ...
def usable_threads(requested: typing.SupportsInt | typing.SupportsIndex) -> int: ...
def wba(parameters: dict) -> Heuristic: ...
def with_swaps(
    diagram: Diagram,
    swaps: collections.abc.Sequence[
        tuple[typing.SupportsInt | typing.SupportsIndex, typing.SupportsInt | typing.SupportsIndex]
    ],
    memory_limit: typing.SupportsInt | typing.SupportsIndex,
    stop: Stop,
) -> Diagram: ...

DEFAULT_MEMORY_LIMIT: int = 1073741824
