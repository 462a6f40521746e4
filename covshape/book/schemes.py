"""The paper's two schemes, fair baselines and the rate-aware design, evaluated side by side."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from .. import _checks
from ..algorithms import block_coordinate_descent
from ..channels import Channels
from ..link import Link
from ..rate_design import design
from ..shaping import Shaping, eigenvector_shaping, shaping_matrices
from ..simulation import simulate
from .plots import SCHEMES

ESTIMATORS = {"B joint": "joint", "B perfect": "perfect"}


def compare_schemes(
    channels: Channels,
    link: Link,
    schemes: Sequence[str] = tuple(SCHEMES),
    *,
    realizations: int = 5000,
    seed: int = 0,
    starts: int = 1,
    objective: str = "sum_rate",
    effort: float = 1.0,
) -> xr.Dataset:
    """Simulate the named schemes on the same channel draws.

    Parameters
    ----------
    schemes
        ``"A"``: Algorithm 2's vectors, from `starts` starts. ``"B"``: one stream per antenna.
        ``"eigenvector"``: one stream along R_k's strongest eigenvector. ``"design"``: what
        `design` finds for `objective` with `effort`. The others are (B) with one change:
        ``"B joint"`` estimates a UE's antennas jointly, ``"B eigen-pilots"`` sends its streams
        along R_k's eigenvectors, ``"B orthogonal"`` gives every UE its own pilot, and
        ``"B perfect"`` gives the BS the true channels. Each scheme pays for the length of its
        pilots if the link has a `coherence_block`, and only then; ``"B perfect"`` pays as (B).

    Returns
    -------
    The variables of `Outcome.dataset`, and ``streams`` per UE, along a new axis ``scheme``.

    Examples
    --------
    >>> from covshape import NLOS_PAIR
    >>> data = compare_schemes(NLOS_PAIR.channels(16), Link(), ["A", "B"], realizations=50)
    >>> data.streams.values.tolist()
    [[1, 1], [2, 2]]
    """
    if isinstance(schemes, str) or not len(schemes) or len(set(schemes)) < len(schemes):
        raise ValueError(f"schemes is {schemes!r}; give a list of different names, as ['A', 'B']")
    names = [_checks.choice("schemes", name, SCHEMES) for name in schemes]

    results = []
    for name in names:
        shaping: Shaping = None
        if name == "A":
            shaping = block_coordinate_descent(channels, starts, seed=seed).vectors
        elif name == "design":
            shaping = design(channels, link, objective=objective, effort=effort, seed=seed).shaping
        elif name in ("eigenvector", "B eigen-pilots"):
            shaping = eigenvector_shaping(channels, 1 if name == "eigenvector" else None)
        used = _orthogonal(link, channels) if name == "B orthogonal" else link
        estimator = ESTIMATORS.get(name, "per_stream")
        outcome = simulate(channels, shaping, used, realizations, seed, estimator=estimator)
        streams = [matrix.shape[1] for matrix in shaping_matrices(channels, shaping)]
        results.append(outcome.dataset().assign(streams=("ue", streams)))
    return xr.concat(results, "scheme").assign_coords(scheme=names)


def _orthogonal(link: Link, channels: Channels) -> Link:
    """The link with a pilot for every UE, lengthened if a given `pilot_length` is too short."""
    own = replace(link, pilots=range(channels.ues), pilot_length=None)
    needed = max(slot.pilot_length for slot in own.plan([channels.ue_antennas] * channels.ues))
    return replace(own, pilot_length=link.pilot_length and max(link.pilot_length, needed))
