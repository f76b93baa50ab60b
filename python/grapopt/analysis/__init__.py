"""What a structure implies: its signature, lifetime, importances, minimal sets and supply."""

from grapopt.analysis._importance import importance
from grapopt.analysis._lifetime import mean_time_to_failure, reliability_over_time
from grapopt.analysis._sets import minimal_cut_sets, minimal_path_sets
from grapopt.analysis._signature import survival_signature
from grapopt.analysis._supply import supply

__all__ = [
    "importance",
    "mean_time_to_failure",
    "minimal_cut_sets",
    "minimal_path_sets",
    "reliability_over_time",
    "supply",
    "survival_signature",
]
