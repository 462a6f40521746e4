"""`compare`: set up the schemes in a cell, race them under each BS, and judge the result."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._cautions import PREFIX, noted
from .._linalg import Array
from .._progress import Progress, progress_bar
from ..channels.statistics import Channels
from ..designs._arguments import search_settings
from ..designs.racing import lead, race
from ..link.precoder_inputs import Precoder
from ..link.settings import Link
from ..shaping.beams import Shaping, shaping_matrices
from ..sweeps import sweep
from .result import Comparison
from .rivals import FAIR, RIVALS, Contest, is_slow, with_station
from .verdict import MEASURES, verdict

if TYPE_CHECKING:
    import xarray as xr

DEFAULT_SCHEMES = (
    *("A", "A own pilot", "B", "B scheduled", "B assigned", "B orthogonal", "own pilot"),
    *("one antenna", "eigenvector pilots", "Algorithm 2 pilots", "designed pilots", "fair pilots"),
)


def compare(
    channels: Channels,
    link: Link,
    *,
    schemes: Sequence[str] | None = None,
    own: Mapping[str, tuple[Shaping, Link]] | None = None,
    precoder: Precoder | None = None,
    estimator: str | None = None,
    believed: Channels | None = None,
    effort: float = 0.25,
    seed: int = 0,
    realizations: int | None = None,
    strong_realizations: int | None = None,
    starts: int = 1,
    objective: str = "sum_rate",
    workers: int = 1,
    scheduler: str = "",
    checkpoint: str = "",
) -> Comparison:
    """Find which scheme is best on these channels, by sum rate and for serving every UE.

    Each scheme runs under the paper's BS, under a strong one (``"joint"`` with ``"robust_wmmse"``)
    and under a fair one (``"robust_wmmse_fair"``). All meet the same channel draws, and a scheme
    that has clearly lost gets no more of them. A scheme competes if its pilots are no longer than
    the link's, which by default are (B)'s; or, with a `coherence_block`, after paying for them.

    Parameters
    ----------
    link
        Of several BS powers, the one nearest to 30 dBm is judged.
    schemes
        Names as in `book.compare_schemes`. By default twelve: the paper's schemes, their simple
        rivals and the designed pilots.
    own
        Your schemes, as ``{"mine": (shaping, link)}``.
    precoder, estimator
        A further BS, as in `simulate`, but by default with the joint estimator.
    believed
        The statistics that the UEs, the designs and the BS go by, if not the true `channels`.
    effort
        From 0.01 to 1000; it scales the designs' searches and the draws. The scheme ``"design"``
        gets less of it beyond 8 UEs, where its steps are slow.
    realizations, strong_realizations
        The draws that every scheme gets under a quick precoder, and the most under a slow one:
        WMMSE, or a function of yours. By default they follow from `effort` and the number of UEs.
    starts, objective
        Those of Algorithm 2, and of the scheme ``"design"``.
    workers, scheduler, checkpoint
        As in `sweep`, with one point for each BS.

    Examples
    --------
    >>> from covshape import NLOS_PAIR
    >>> found = compare(NLOS_PAIR.channels(16), Link(), schemes=["A", "B", "own pilot"])
    >>> found.data.sum_rate.dims
    ('bs', 'scheme')
    """
    import xarray as xr  # slow to import

    _, effort, _ = search_settings(channels, link, objective, effort, seed)
    if believed is not None:
        _checks.instance("believed", believed, Channels)
        if len({(x.ues, x.ue_antennas, x.bs_antennas) for x in (believed, channels)}) > 1:
            raise ValueError(f"believed is {believed}, but channels is {channels}")
    names = _names(channels, link, schemes, own := own or {})
    if precoder is None and estimator is not None:
        raise ValueError(f"estimator is {estimator!r}, which describes your BS; give its precoder")
    stations = with_station(estimator or "joint", "robust_wmmse" if precoder is None else precoder)
    stations = stations | {"fair": FAIR} if FAIR not in stations.values() else stations
    counts = {"realizations": realizations, "strong_realizations": strong_realizations}
    for name, count in counts.items():
        _checks.whole(name, 2 if count is None else count, 2)

    slower = max(effort * min(1, (8 / channels.ues) ** 2), 0.01)
    contest = Contest(believed or channels, link, seed, starts, objective, slower, effort, own)
    truth = {"channels": channels, "believed": believed} if believed else {}
    steps = len(names) + len(stations) * (len(names) + 1)
    with noted() as cautions, progress_bar("compare", steps, "step") as done:
        unfit = []
        for name in names:  # this sets the scheme up, which may take a search
            if not contest.fitting([name]):
                unfit.append(name)
            done.ended += 1
        names = [name for name in names if name not in unfit]
        done.ended += len(stations) * len(unfit)
        if not any(map(contest.competes, names)):
            raise ValueError(f"no scheme's pilots fit the link: {link}")
        under = partial(
            _race, contest, names, truth, effort, realizations, strong_realizations, done
        )
        if workers != 1 or scheduler or checkpoint:
            where: dict[str, Any] = {"scheduler": scheduler, "checkpoint": checkpoint}
            data = sweep(under, {"bs": stations}, workers=workers, name="compare", **where)
        else:  # so that an error arrives as it is, and not after all other points
            data = xr.concat(list(map(under, stations.values())), "bs")
    data = data.assign_coords(bs=list(stations))
    cautions = [note for note in channels.notes if note.startswith(PREFIX)] + cautions
    return Comparison(data.drop_dims("rival"), verdict(contest, data, cautions, unfit), contest)


def _names(channels: Channels, link: Link, schemes: Sequence[str] | None, own: Any) -> list[str]:
    """Check what is to be compared, and name it all."""
    if link.pilot_matrices is not None:
        raise ValueError("link has pilot_matrices; give a plain link, and own={'mine': (None, it)}")
    link.pilots_for(channels.ues)
    if schemes is None:  # where the design chooses its length, its simple rival gets that too
        schemes = [*DEFAULT_SCHEMES, *["matched eigenvector pilots"] * bool(link.coherence_block)]
    _checks.instance("own", own, Mapping)
    if isinstance(schemes, str) or len(set(schemes)) < len(schemes) or not (len(schemes) or own):
        raise ValueError(f"schemes is {schemes!r}; give a list of different names, as ['A', 'B']")
    # The names become keys of pilots.npz, beside these.
    taken = {*RIVALS, "file", "allow_pickle", "format_version"}
    taken |= {f"{name} shaping" for name in (*schemes, *own)}
    for name, pair in own.items():
        if name in taken or not (isinstance(name, str) and re.fullmatch(r"\w[\w ().,+'-]*", name)):
            raise ValueError(f"own has the name {name!r}; use plain words that we do not use")
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], Link)):
            raise ValueError(f"own[{name!r}] must be a pair (shaping, link)")
        pair[1].plan([v.shape[1] for v in shaping_matrices(channels, pair[0])])
        for key in ("bs_power_dbm", "coherence_block"):
            if getattr(pair[1], key) != getattr(link, key):
                raise ValueError(f"own[{name!r}] has another {key} than link, which is not fair")
    return [*(_checks.choice("schemes", name, RIVALS) for name in schemes), *own]


def _race(
    contest: Contest,
    names: list[str],
    truth: dict[str, Channels],
    effort: float,
    realizations: int | None,
    strong_realizations: int | None,
    done: Progress,
    bs: Mapping[str, Any],
) -> xr.Dataset:
    """All schemes under one BS, with each one's lead over each ``rival`` on their common draws."""
    import xarray as xr

    first = int(np.clip(96 // contest.channels.ues, 6, 24))
    most = max(6, round(effort * max(96, 1536 // contest.channels.ues)))
    if is_slow(bs):
        most = min(strong_realizations or most, realizations or strong_realizations or most)
    else:
        first, most = realizations or 16 * first, realizations or 16 * most
    results, power = {}, np.ravel(contest.link.bs_power_dbm).tolist().index(contest.power_dbm)

    def run(name: str, count: int) -> Array:
        done.ended += name not in results
        data, rates = contest.drawn(name, bs, count, **truth)
        results[name] = data.assign(realizations=count, competes=int(contest.competes(name)))
        return rates[:, power]

    runs = {name: partial(run, name) for name in names if contest.competes(name)}
    draws = race(runs, bs == FAIR, first, most)
    draws |= {name: run(name, min(first, most)) for name in names if name not in draws}
    data = xr.concat([results[name] for name in names], "scheme")
    for key, fair in MEASURES.items():
        leads = [[lead(draws[a], draws[b], fair) for b in names] for a in names]
        data[f"{key}_lead"] = ("scheme", "rival", "part"), leads
    done.ended += 1
    return data.assign_coords(scheme=names, rival=names)
