"""Columns that we do not read, but which show that the rows are not simply paths to add up."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from .._linalg import Array
from ..channels.rays import DIRECTIONS, PHASE, POWER, QUANTITIES, SPREADS
from ._choose import Request, listing, quoted, warn
from ._columns import ABOUT_PATHS, UNITS, like_clusters, meanings, plain
from ._text import SIGNS

Unused = Mapping[str, Collection[str]]  # each column's cells, by its title
_PATH_NUMBER = r"(path|mpc)_?(id|idx|index|no|number)?"
# Independent draws share no paths, so only the title can tell them from the parts of one channel.
_DRAWS = (
    r"(^|_)(snapshot|sample|reali[sz]ation|run|drop|trial|seed|freq|frequency)s?(_|$)"
    r"|^time_?(m?s|stamp|step|index)?$"
)
_POWERS = r"power|dbm|rss|path_?(loss|gain)|^(loss|pl)(_|$)"
_APART = 1e7  # farther than any two paths are


def settle_repeats(ue: Array, unused: Unused, request: Request) -> tuple[Array, Array]:
    """Apply the argument `repeats`: the rows to keep, and a number for each repeat of each UE."""
    kept, repeat = ue >= 0, ue
    for title, choice in (request.repeats or {}).items():
        if (name := next((x for x in unused if plain(x) == plain(str(title))), None)) is None:
            raise ValueError(f"repeats names {title!r}; the unused columns are [{listing(unused)}]")
        if "" in unused[name]:
            raise ValueError(f"repeats names {title!r}, which has empty cells; fill in every row")
        if choice == "average":
            repeat = _split(repeat, _values(unused[name]))
            request.notes.append(f"Each UE's powers are averaged over {quoted(name)}.")
            continue
        values = _values([*unused[name], str(choice)])
        if not (chosen := values[:-1] == values[-1]).any():
            options = listing(dict.fromkeys(["average", *unused[name]]))
            raise ValueError(f"repeats has {choice!r} for {title!r}; it must be one of {options}")
        kept = kept & chosen
        request.notes.append(f"Only the rows whose {quoted(name)} is {quoted(choice)} are read.")
    return kept, repeat


def averaged(rays: Array, repeats: int) -> Array:
    """One UE's mean over its `repeats`. A recurring path stays one ray, so that it cannot fade."""
    if repeats < 2:
        return rays
    paths = np.delete(np.nan_to_num(rays), [POWER, PHASE], axis=1)
    _, first, path = np.unique(paths, return_index=True, return_inverse=True, axis=0)
    powers, rays = np.bincount(path.ravel(), 10 ** (rays[:, POWER] / 10)), rays[first]
    with np.errstate(divide="ignore"):
        rays[:, POWER], rays[:, PHASE] = 10 * np.log10(powers / repeats), 0
    return rays


def _unsettled(unused: Unused, request: Request) -> dict[str, str]:
    """The meaning of each title that neither `columns` nor `repeats` has dealt with."""
    settled = [plain(str(title)) for title in request.repeats or ()]
    named = zip(unused, meanings(list(unused), request.columns), strict=True)
    return {x: name for x, name in named if name != "ignore" and plain(x) not in settled}


def doubt_names(unused: Unused, request: Request) -> None:
    """In a table without a column ue, UEs under a title that we do not know would merge."""
    named = _unsettled(unused, request)
    if doubtful := [x for x in named if named[x] not in UNITS and not ABOUT_PATHS.search(x)]:
        warn(
            f"the table has no column ue, so all its rows were read as one UE; if one of "
            f"{listing(doubtful)} names the UEs, set columns={{{quoted(doubtful[0])}: 'ue'}}, and "
            "otherwise map it to 'ignore'"
        )


def doubt_rows(
    rays: Array, repeat: Array, rows: Array, unused: Unused, power: str, request: Request
) -> None:
    """Warn of columns that spread or repeat the paths in these `rows`, or deny their power."""
    named = _unsettled(unused, request)
    if unclear := [title for title, name in named.items() if like_clusters(name)]:
        warn(
            f"{listing(unclear)} may hold spreads or XPRs, but under a name or unit that we do not "
            f"know, so this was not used. With columns, map each to 'xpr_db', to a spread within "
            f"the cluster ({', '.join(list(QUANTITIES)[SPREADS])}) or to 'ignore'"
        )
    columns = {title: _values(unused[title])[rows] for title in named if rows.any()}
    rays, repeat = rays[rows], repeat[rows]
    # A path is known again by its directions, or by its number.
    angles = np.radians(rays[:, DIRECTIONS])
    numbers = (x for title, x in columns.items() if re.fullmatch(_PATH_NUMBER, plain(title)))
    marks = [np.c_[np.cos(angles), np.sin(angles)], *(_split(0, x) for x in numbers)]
    splitting = {}
    for title, values in columns.items():
        parts, name = _split(repeat, values), plain(title)
        splits = not ABOUT_PATHS.search(title) and parts.max() >= len(np.unique(repeat))
        if splits and (re.search(_DRAWS, name) or _recur(marks, parts + repeat)):
            splitting[title] = len(np.unique(values))
        elif re.search(f"{_POWERS}|_db$", name) and _disagree(rays[:, POWER], values, name, repeat):
            warn(
                f"two columns of power disagree: {quoted(power)} was read as each path's own, and "
                f"{quoted(title)} was not used. If that is right, set columns={{{quoted(title)}: "
                f"'ignore'}}. If not, set columns={{{quoted(title)}: 'power_db', {quoted(power)}: "
                "'ignore'}; for dBm, then subtract the transmit power, as in channels.scaled(-30)"
            )
    if splitting:
        title = quoted(min(splitting, key=splitting.__getitem__))
        warn(
            f"the column {title} splits a UE's rows into repeats of its paths, as snapshots, "
            f"frequencies or runs do, and their powers were added. Set repeats={{{title}: "
            "'average'}, or put one of its values in place of 'average'. If it names polarisation "
            "ports, choose a co-polar one, and give the others' loss as a column xpr_db. If the "
            f"rows do add, set columns={{{title}: 'ignore'}}"
        )


def _values(cells: Collection[str]) -> Array:
    """Numbers if all cells are, so that 3.5e9 equals 3500000000; otherwise the texts."""
    try:
        return np.array([float(cell.translate(SIGNS) or "nan") for cell in cells])
    except ValueError:
        return np.array([cell.casefold() for cell in cells], object)


def _split(groups: Array | int, values: Array) -> Array:
    """Number from 0 the parts into which `values` split the `groups`, one group after another."""
    codes = np.unique(values, return_inverse=True)[1]
    return np.unique(groups * len(codes) + codes, return_inverse=True)[1]


def _recur(marks: list[Array], parts: Array) -> bool:
    """Whether, by one of the `marks`, most paths have a twin in the parts before and after theirs.

    A twin is within half a degree or, up to ten, twice as near as the other paths of the part.
    """
    from scipy.spatial import KDTree

    for mark in marks:
        tree = KDTree(np.c_[mark, _APART * parts])
        own = np.ravel(tree.query(tree.data, [2])[0])
        near = np.clip(own * (own < _APART) / 2, *np.radians([0.5, 10]))
        gaps = (tree.query(np.c_[mark, _APART * (parts + step)])[0] for step in (-1, 1))
        most = 0.5 if own.min() < _APART else 0.8  # Lone rows often pair up by a ground reflection.
        if all((gap <= near)[gap < _APART].mean() > most for gap in gaps):
            return True
    return False


def _disagree(power_db: Array, other: Array, title: str, groups: Array) -> bool:
    """Whether `other` varies among a UE's paths unlike their power, or is a loss that it lacks."""
    if other.dtype != float or not (known := np.isfinite(other) & (other != 0)).any():
        return False
    power_db, other = power_db[known], other[known]
    if "db" not in title and other.min() > 0 and not re.search("loss|^pl", title):
        other = 10 * np.log10(other)
    _, first, group = np.unique(groups[known], return_index=True, return_inverse=True)
    ours, theirs = (x - x[first[group]] for x in (power_db, other))
    if not re.search(_POWERS, title):  # Any other column in dB is suspect only if ours is flat.
        return bool(abs(ours).max() <= 1 < abs(theirs).max())
    unlike = theirs.any() and min(abs(ours - theirs).max(), abs(ours + theirs).max()) > 1
    return bool(unlike or ("loss" in title and (power_db + abs(other)).max() > 20))
