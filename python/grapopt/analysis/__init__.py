"""What a structure implies: signature, lifetime, importances, minimal sets, supply and spread."""

from grapopt.analysis._importance import importance
from grapopt.analysis._lifetime import mean_time_to_failure, reliability_over_time
from grapopt.analysis._sets import likeliest_cut_sets, minimal_cut_sets, minimal_path_sets
from grapopt.analysis._signature import survival_signature
from grapopt.analysis._supply import supply
from grapopt.analysis._uncertainty import uncertainty

__all__ = [
    "importance",
    "likeliest_cut_sets",
    "mean_time_to_failure",
    "minimal_cut_sets",
    "minimal_path_sets",
    "reliability_over_time",
    "supply",
    "survival_signature",
    "uncertainty",
]
