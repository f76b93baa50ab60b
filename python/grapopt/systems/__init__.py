"""Systems: which sets of working components keep the whole up."""

from grapopt.systems._base import System
from grapopt.systems._block_syntax import Block, k_out_of_n, parallel, series
from grapopt.systems._blocks import Blocks, Paths, Series
from grapopt.systems._causes import Cause
from grapopt.systems._fault_tree import FaultTree
from grapopt.systems._links import Link
from grapopt.systems._network import Network

__all__ = [
    "Block",
    "Blocks",
    "Cause",
    "FaultTree",
    "Link",
    "Network",
    "Paths",
    "Series",
    "System",
    "k_out_of_n",
    "parallel",
    "series",
]
