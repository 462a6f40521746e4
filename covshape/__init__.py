"""MIMO covariance shaping (Mursia, Atzeni, Cottatellucci and Gesbert, 2022).

One pipeline serves every scheme: statistics -> shaping -> estimation -> precoding -> rates.
The names in ``__all__`` are the public interface. Equation numbers are the paper's.
"""

from contextlib import suppress
from importlib.metadata import version

from .algorithms import (
    SearchResult,
    alternating_optimization,
    block_coordinate_descent,
    distributed_vector,
    exhaustive_search,
)
from .arrays import AntennaArray, direction, ula_response, upa_response
from .bounds import MrtMoments, mrt_moments, mrt_sinr, rate_bound
from .channels import Channels
from .interference import interference_variance
from .link import Link
from .scenes import Scene, Wall
from .shaping import effective_covariances, eigenvector_shaping
from .simulation import Outcome, Realizations, realize, simulate
from .streets import LOS_PAIR, NLOS_FOUR, NLOS_PAIR, TWO_GROUPS, Street

with suppress(ImportError):
    from .files import *  # noqa
with suppress(ImportError):
    from .sweeps import *  # noqa
with suppress(ImportError):
    from .rate_design import *  # noqa

__version__ = version("covshape")

__all__ = [
    "LOS_PAIR",
    "NLOS_FOUR",
    "NLOS_PAIR",
    "TWO_GROUPS",
    "AntennaArray",
    "Channels",
    "Link",
    "MrtMoments",
    "Outcome",
    "Realizations",
    "Scene",
    "SearchResult",
    "Street",
    "Wall",
    "alternating_optimization",
    "block_coordinate_descent",
    "direction",
    "distributed_vector",
    "effective_covariances",
    "eigenvector_shaping",
    "exhaustive_search",
    "interference_variance",
    "mrt_moments",
    "mrt_sinr",
    "rate_bound",
    "realize",
    "simulate",
    "ula_response",
    "upa_response",
]
