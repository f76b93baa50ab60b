"""Heuristics for whole and continuous variables together."""

from grapopt._common.settings import Count
from grapopt.methods._base import Heuristic, PenaltyLike
from grapopt.methods._dcba import Acceptance
from grapopt.penalties import Additive, Ratio


class BA(Heuristic):
    """Yang's bat algorithm, with the settings that Liu compares IBA against."""

    name = "ba"
    _native_name = "ba"

    population: Count = 40
    iterations: Count = 15_000
    min_frequency: float = 0
    max_frequency: float = 10
    loudness: float = 0.9
    pulse_rate: float = 0.1
    alpha: float = 0.9
    gamma: float = 0.9
    acceptance: Acceptance = "own"
    penalty: PenaltyLike = Additive(coefficient=1e15)


class IBA(Heuristic):
    """The bat algorithm with a differential move in place of velocities.

    Liu, "Improved Bat Algorithm for Reliability-Redundancy Allocation Problems".
    """

    name = "iba"
    _native_name = "iba"

    population: Count = 40
    iterations: Count = 1500
    loudness: float = 0.9
    pulse_rate: float = 0.1
    lambda1: float = 0.4
    lambda2: float = 0.6
    eta: float = 0.1
    greedy: bool = True
    walk_moves_bat: bool = False
    penalty: PenaltyLike = Additive(coefficient=1e15)


class BSSO(Heuristic):
    """Simplified swarm optimization over the count vectors that meet the limits.

    Liu, Chen, Tan and Yeh, "A Novel Simplified Swarm Optimization for Generalized Reliability
    Redundancy Allocation Problem". The four flags are their factors A to D.
    """

    name = "bsso"
    _native_name = "bsso"

    population: Count = 100
    iterations: Count = 1000
    cg: float = 0.25
    cp: float = 0.5
    cw: float = 0.6
    count_vectors: bool = True
    two_stage: bool = True
    personal_best: bool = True
    shrinking_step: bool = True
    penalty: PenaltyLike = Ratio(power=3)


class SSO(BSSO):
    """Simplified swarm optimization, with iSSO for continuous variables: every factor off."""

    name = "sso"
    count_vectors: bool = False
    two_stage: bool = False
    personal_best: bool = False
    shrinking_step: bool = False


class GA(Heuristic):
    """A genetic algorithm with two-point crossover, uniform mutation and elite selection."""

    name = "ga"
    _native_name = "ga"

    population: Count = 100
    iterations: Count = 1000
    crossover_rate: float = 0.6
    mutation_rate: float = 0.4
    penalty: PenaltyLike = Ratio(power=3)


class PSO(Heuristic):
    """Particle swarm optimization with an inertia that falls linearly."""

    name = "pso"
    _native_name = "pso"

    population: Count = 100
    iterations: Count = 1000
    initial_inertia: float = 0.9
    final_inertia: float = 0.4
    c1: float = 2
    c2: float = 2
    max_velocity: float = 0.2
    penalty: PenaltyLike = Ratio(power=3)
