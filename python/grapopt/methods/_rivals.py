"""The methods that the papers compare theirs with; see docs/methods/heuristics.md."""

from grapopt._common.settings import Count
from grapopt.methods._base import INTEGER_FAMILIES, Heuristic, PenaltyLike
from grapopt.methods._dcba import Acceptance, Transfer
from grapopt.penalties import Additive, FeasibilityFirst


class WBA(Heuristic):
    """Bat algorithm with a falling inertia weight and a second, random leader.

    After Yilmaz and Küçüksille, with the settings of Xu and Pi.
    """

    name = "wba"
    _native_name = "wba"

    population: Count = 50
    iterations: Count = 200
    min_frequency: float = 0
    max_frequency: float = 1
    loudness: float = 0.95
    pulse_rate: float = 0.85
    alpha: float = 0.9
    gamma: float = 0.9
    initial_inertia: float = 0.9
    final_inertia: float = 0.2
    modulation: float = 2
    initial_xi: float = 0.6
    transfer: Transfer = "v4"
    acceptance: Acceptance = "best"
    penalty: PenaltyLike = Additive(coefficient=1e4)


class DBA(Heuristic):
    """Directional bat algorithm: a bat heads for the best and for a fitter random bat.

    After Chakri, Khelif, Benouaret and Yang, with the settings of Xu and Pi.
    """

    name = "dba"
    _native_name = "dba"

    population: Count = 50
    iterations: Count = 200
    min_frequency: float = 0
    max_frequency: float = 2
    initial_loudness: float = 0.9
    final_loudness: float = 0.6
    initial_pulse_rate: float = 0.1
    final_pulse_rate: float = 0.7
    initial_width: float = 0.25
    final_width: float = 0.0025
    transfer: Transfer = "v4"
    penalty: PenaltyLike = Additive(coefficient=1e4)


class BAOR(Heuristic):
    """A stand-in for the bat algorithm with optimal foraging and random disturbance.

    The settings are Xu and Pi's. The moves are a reading of Cai, Gao and Xue's title.
    """

    name = "ba-or"
    _native_name = "ba_or"

    population: Count = 50
    iterations: Count = 200
    min_frequency: float = 0
    max_frequency: float = 5
    loudness: float = 0.9
    pulse_rate: float = 0.9
    alpha: float = 0.99
    gamma: float = 0.9
    eta: float = 0.8
    transfer: Transfer = "v4"
    acceptance: Acceptance = "own"
    penalty: PenaltyLike = Additive(coefficient=1e4)


class EDA(Heuristic):
    """Estimation of distribution: samples each variable from what the fittest points hold.

    As Xu and Pi describe it.
    """

    name = "eda"
    problems = INTEGER_FAMILIES
    _native_name = "eda"

    population: Count = 50
    iterations: Count = 200
    learning_rate: float = 0.1
    truncation: float = 0.1
    penalty: PenaltyLike = Additive(coefficient=1e4)


class DiscreteSSO(Heuristic):
    """Simplified swarm optimisation: each variable copies a best, stays or is drawn anew.

    After Yeh, with the cumulative thresholds of Xu and Pi.
    """

    name = "discrete-sso"
    _native_name = "discrete_sso"

    population: Count = 50
    iterations: Count = 200
    cg: float = 0.55
    cp: float = 0.75
    cw: float = 0.95
    penalty: PenaltyLike = Additive(coefficient=1e4)


class HSO(DiscreteSSO):
    """A stand-in for hybrid swarm optimisation: SSO with a particle swarm's step.

    The thresholds are Xu and Pi's. The hybrid is a reading of the name of Yeh's method.
    """

    name = "hso"
    _native_name = "hso"

    acceleration: float = 2


class NBA(Heuristic):
    """Bat algorithm with habitat selection and the Doppler effect.

    After Meng, Gao, Liu and Zhang, with the population of Xu and Pi's NDBA experiments.
    """

    name = "nba"
    _native_name = "nba"

    population: Count = 20
    iterations: Count = 200
    min_frequency: float = 0
    max_frequency: float = 1.5
    alpha: float = 0.99
    gamma: float = 0.9
    min_habitat: float = 0.6
    max_habitat: float = 0.9
    min_compensation: float = 0.1
    max_compensation: float = 0.9
    initial_contraction: float = 1
    final_contraction: float = 0.5
    initial_inertia: float = 0.9
    final_inertia: float = 0.5
    patience: Count = 10
    penalty: PenaltyLike = Additive(coefficient=1e4)


class TMBA(Heuristic):
    """Bat algorithm with a time factor, a Cauchy mutation and a Gaussian mutation.

    After Liu, Li, Wu, Wang and Xiao. When each mutation fires is a reading.
    """

    name = "tmba"
    _native_name = "tmba"

    population: Count = 20
    iterations: Count = 200
    min_frequency: float = 0
    max_frequency: float = 1
    loudness: float = 0.95
    pulse_rate: float = 0.85
    alpha: float = 0.9
    gamma: float = 0.9
    mutation_rate: float = 0.5
    acceptance: Acceptance = "best"
    penalty: PenaltyLike = Additive(coefficient=1e4)


class RandomSearch(Heuristic):
    """Independent uniform points: the baseline. The penalty has no effect on it."""

    name = "random"
    _native_name = "random_search"

    iterations: Count = 10000
    penalty: PenaltyLike = FeasibilityFirst()
