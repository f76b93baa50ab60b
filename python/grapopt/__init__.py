"""Design reliable systems: the best design, its true reliability, and a proof or the gap."""

import importlib
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from grapopt import _core, benchmarks, methods, penalties
from grapopt._common.version import __version__ as __version__
from grapopt._model.problem_files import from_dict, load
from grapopt._model.result_files import load_result
from grapopt._present.check import CheckReport, check
from grapopt._present.report import write_report
from grapopt._present.saving import save
from grapopt._run.diagram import Diagram
from grapopt._run.evaluate import evaluate
from grapopt._run.solve import solve
from grapopt._run.studies import load_study, parameter_grid, study
from grapopt._run.tradeoff import tradeoff
from grapopt.analysis import (
    importance,
    likeliest_cut_sets,
    mean_time_to_failure,
    minimal_cut_sets,
    minimal_path_sets,
    reliability_over_time,
    supply,
    survival_signature,
    uncertainty,
)
from grapopt.errors import GrapoptError, InputError, LimitError, MissingExtraError
from grapopt.problems import (
    BatchObjective,
    Bounds,
    Counts,
    CustomProblem,
    Goal,
    MultistateProblem,
    Problem,
    RedundancyProblem,
    ReliabilityRedundancyProblem,
    SearchSpace,
    SwappingProblem,
)
from grapopt.result import Evaluation, Progress, Result, Uncertainty
from grapopt.systems import (
    Block,
    Blocks,
    Cause,
    FaultTree,
    Link,
    Network,
    Paths,
    Series,
    System,
    k_out_of_n,
    parallel,
    series,
)
from grapopt.ugf import UGF

if TYPE_CHECKING:
    from grapopt import plot, stats

__all__ = [
    "UGF",
    "BatchObjective",
    "Block",
    "Blocks",
    "Bounds",
    "Cause",
    "CheckReport",
    "Counts",
    "CustomProblem",
    "Diagram",
    "Evaluation",
    "FaultTree",
    "Goal",
    "GrapoptError",
    "InputError",
    "LimitError",
    "Link",
    "MissingExtraError",
    "MultistateProblem",
    "Network",
    "Paths",
    "Problem",
    "Progress",
    "RedundancyProblem",
    "ReliabilityRedundancyProblem",
    "Result",
    "SearchSpace",
    "Series",
    "SwappingProblem",
    "System",
    "Uncertainty",
    "benchmarks",
    "check",
    "evaluate",
    "from_dict",
    "get_include",
    "importance",
    "k_out_of_n",
    "likeliest_cut_sets",
    "load",
    "load_result",
    "load_study",
    "mean_time_to_failure",
    "methods",
    "minimal_cut_sets",
    "minimal_path_sets",
    "parallel",
    "parameter_grid",
    "penalties",
    "plot",
    "reliability_over_time",
    "save",
    "series",
    "solve",
    "stats",
    "study",
    "supply",
    "survival_signature",
    "tradeoff",
    "uncertainty",
    "write_report",
]


def get_include() -> str:
    """The folder to put on a C++ compiler's include path for <grapopt/grapopt.hpp>."""
    return str(Path(_core.__file__).with_name("include"))


def __getattr__(name: str) -> ModuleType:
    """Imports the modules that most runs never need, on first use."""
    if name in ("plot", "stats"):
        return importlib.import_module(f"grapopt.{name}")
    raise AttributeError(f"module 'grapopt' has no attribute {name!r}")
