"""The paper's two schemes, fair baselines and the rate-aware design, evaluated side by side."""

from collections.abc import Sequence

import xarray as xr

from ..channels.statistics import Channels
from ..comparison.rivals import Contest
from ..link.precoder_inputs import Precoder
from ..link.settings import Link
from .plots import SCHEMES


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
    precoder: Precoder = "mmse",
    estimator: str = "per_stream",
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

        Only on request: ``"A own pilot"`` and ``"own pilot"`` give Algorithm 2's vector, or the
        strongest eigenvector, a pilot per UE. ``"adapted rank"`` adds eigenvectors while they pay.
        ``"eigenvector assigned"`` and ``"B assigned"`` choose who shares a pilot by the overlaps,
        and ``"B scheduled"`` serves the UEs of one pilot in turns.
        ``"eigenvector pilots"`` and ``"designed pilots"`` shape only the pilots, and have (B)'s
        length unless a `coherence_block` lets the design choose; ``"short designed pilots"`` and
        ``"A pilots"``, with Algorithm 2's vectors, have (A)'s. Of several BS powers, the designs
        are tuned to the one nearest 30 dBm. At (B)'s length too, ``"one antenna"`` and
        ``"Algorithm 2 pilots"`` give each UE one sequence, from its first antenna or along (A)'s
        vector. ``"fair pilots"``, designed for proportional fairness, and
        ``"matched eigenvector pilots"`` are as long as the designed ones.
    precoder, estimator
        The BS, as in `simulate`. The default is the paper's.

    Returns
    -------
    The variables of `Outcome.dataset` and ``streams`` per UE, along a new axis ``scheme``.

    Examples
    --------
    >>> from covshape import NLOS_PAIR
    >>> data = compare_schemes(NLOS_PAIR.channels(16), Link(), ["A", "B"], realizations=50)
    >>> data.streams.values.tolist()
    [[1, 1], [2, 2]]
    """
    if isinstance(schemes, str) or not len(schemes) or len(set(schemes)) < len(schemes):
        raise ValueError(f"schemes is {schemes!r}; give a list of different names, as ['A', 'B']")
    contest = Contest(channels, link, seed, starts, objective, effort)
    station = {"precoder": precoder, "estimator": estimator}
    results = [contest.run(name, station, realizations) for name in schemes]
    # Programs stack these results with those of `simulate`, so no variable may be added.
    extra = ["pilot_length", "geometric_mean_rate", "geometric_mean_rate_error", "starved_ues"]
    return xr.concat(results, "scheme").assign_coords(scheme=list(schemes)).drop_vars(extra)
