"""Path tables: one row per path."""

import csv
import io
import re
import warnings
from array import array
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from .._linalg import Array
from ..arrays import ArraySpec
from ..channels import Channels
from . import _limits
from ._choose import Names, choose_one, choose_ues, listing, quoted
from ._columns import UNITS, Renaming, check_renaming, find_columns, meanings
from ._labels import number_labels, warn_of_gaps
from ._rays import QUANTITIES, antenna_arrays, channels_from_rays
from ._text import SEPARATORS, SIGNS, lines, read_text

_HEADER_LINES = 100


def read_table(
    path: Path,
    bs_antennas: ArraySpec | None = None,
    ue_antennas: ArraySpec | None = None,
    ues: Names = None,
    transmitter: int | str | None = None,
    columns: Renaming = None,
    encoding: str | None = None,
) -> Channels:
    """Read a CSV or TSV file of paths."""
    check_renaming(columns)
    text, guessed = read_text(path, encoding)
    header, rows = _header_and_rows(text, columns)
    used = find_columns(header, columns)
    numbers, labels, row_numbers = _read_cells(header, used, rows, text.endswith("\n"))
    rays = np.tile(list(QUANTITIES.values()), (len(row_numbers), 1))
    for i, values in numbers.items():
        column = list(QUANTITIES).index(UNITS[used[i]].quantity)
        rays[:, column] = _convert(values, header[i], used[i], row_numbers)

    notes = [f"Columns read: {', '.join(used.values())}."]
    if ignored := [name for i, name in enumerate(header) if name and i not in used]:
        notes.append(f"Columns not used: {listing(ignored)}.")
    for end, word in (("aod", "departure"), ("aoa", "arrival")):
        if all(UNITS[name].quantity != f"{end}_zen_deg" for name in used.values()):
            notes.append(f"The table has no zenith or elevation of {word}: taken as horizontal.")
    degrees = [numbers[i] for i, name in used.items() if re.fullmatch("ao.*_deg", name)]
    if len(rays) >= 10 and len(degrees) > 1 and 0 < np.abs(degrees).max() < 6.3:
        warnings.warn(
            "every angle is below 6.3 degrees; if they are radians, rename the columns to end in "
            "_rad, in the file or with the argument columns",
            stacklevel=2,
        )

    names, owner = number_labels(labels["ue"], row_numbers)
    if "tx" in labels:
        stations, station = number_labels(labels["tx"], row_numbers)
        chosen = choose_one("transmitter", transmitter, stations)
        rays[station != stations.index(chosen), 0] = -np.inf
        notes.append(f"The BS is transmitter {quoted(chosen)}.")
    elif transmitter is not None:
        raise ValueError(f"transmitter is {transmitter!r}, but the table has no column tx")
    if guessed and not "".join(names).isascii():
        warnings.warn(
            f"the table is not Unicode, and its UE names were read as cp1252: {listing(names)}. "
            "If they look wrong, set encoding, for example to 'cp1251'",
            stacklevel=2,
        )
    if ues is None:
        warn_of_gaps(names)
        notes.append("UEs are in the natural order of their names, whatever the order of the rows.")
    order = np.argsort(owner, kind="stable")
    starts = np.searchsorted(owner[order], np.arange(len(names) + 1))
    per_ue = {names[k]: rays[order[starts[k] : starts[k + 1]]] for k in choose_ues(names, ues)}
    return channels_from_rays(per_ue, *antenna_arrays(bs_antennas, ue_antennas), notes)


def _header_and_rows(
    text: str, columns: Renaming
) -> tuple[list[str], Iterator[tuple[int, list[str]]]]:
    """Find the line and the separator that give the most known column names."""
    if not text.strip():
        raise ValueError("it is empty")
    top = [line.strip("\n") for line in islice(io.StringIO(text[: 2**17]), _HEADER_LINES)]
    if columns is not None and not isinstance(columns, Mapping):
        first = next((line for line in top if line.strip() and line[0] != "#"), "")
        separator = next((s for s in SEPARATORS if s in first), ",")
        return list(columns), lines(text, separator)
    best: tuple[int, int, str, list[str]] = (0, 0, "", [])
    for number, line in enumerate(top, 1):
        for separator in SEPARATORS:
            # NumPy puts "# " before a header, and MATLAB users put "%".
            bare = re.sub("^[#%] +", "", line)
            bare = bare.strip() if separator == " " else bare
            cells = next(csv.reader([bare], delimiter=separator, skipinitialspace=True), [])
            names = meanings(cells[: _limits.COLUMNS], columns)
            # A name without its unit counts for less, but still marks the header.
            score = sum(2 if n in UNITS else n.startswith(("power", "ao")) for n in set(names))
            if len(cells) >= 3 and score > best[0]:
                best = (score, number, separator, [cell.strip() for cell in cells])
    score, number, separator, header = best
    if not score:
        raise ValueError(
            f"none of its first {_HEADER_LINES} rows names the columns of a path table (ue, "
            "power_db, aod_az_deg, aoa_az_deg). Set columns to a mapping from your names to "
            "these, or to the list of names if the table has no header"
        )
    while not header[-1]:
        header.pop()
    _limits.at_most("columns", len(header), _limits.COLUMNS, "a path table has one row per path")
    return header, lines(text, separator, number)


def _read_cells(
    header: list[str], used: dict[int, str], rows: Iterator[tuple[int, list[str]]], ended: bool
) -> tuple[dict[int, Array], dict[str, list[str]], Array]:
    """The numeric columns by position, the label columns by name, and each row's number."""
    numbers = {i: array("d") for i, name in used.items() if name not in ("ue", "tx")}
    labels: dict[int, list[str]] = {i: [] for i in used if i not in numbers}
    ue = next(i for i in used if used[i] == "ue")
    row_numbers, width = array("q"), len(header)
    marks: dict[str, int] = {}
    endings, ending = set(), 0
    for row, cells in rows:
        if len(cells) < width or any(cells[width:]):
            cause = "is the file truncated" if len(cells) < width else "is a comma a decimal mark"
            raise ValueError(
                f"row {row} has {len(cells)} cells where the header has {width}; {cause}?"
            )
        for i, names in labels.items():
            if not cells[i]:
                raise ValueError(
                    f"row {row} has nothing in the column {quoted(header[i])}; every row below "
                    "the header must be a whole path"
                )
            names.append(cells[i])
        for i, values in numbers.items():
            cell = cells[i]
            try:
                values.append(float(cell.translate(SIGNS)))
            except ValueError:
                if not any(cells[j] for j in numbers):
                    raise ValueError(
                        f"row {row}: UE {quoted(cells[ue])} has no paths; delete the row"
                    ) from None
                raise ValueError(
                    f"row {row} has {quoted(cell)} in the column {quoted(header[i])}; "
                    "it must be a plain number, and units belong in the column's name"
                ) from None
            marks.setdefault("," if "," in cell else "." if "." in cell else "", row)
        if row_numbers:
            endings.add(ending)
        last = cells[width - 1].replace(",", ".")
        ending = len(last) - last.find(".") if "." in last else -(not last)
        row_numbers.append(row)
    if not row_numbers:
        raise ValueError("it has a header but no rows of paths")
    if "," in marks and "." in marks:
        raise ValueError(
            f"row {marks[',']} has a comma in a number and row {marks['.']} a point, so one may "
            "separate thousands; save the table with one decimal mark and no other"
        )
    if not ended and len(row_numbers) > 5 and len(endings) == 1 and ending < min(endings):
        raise ValueError(
            f"row {row_numbers[-1]} ends short of the digits that all other rows have; is the "
            "file truncated? If it is whole, end it with a line break"
        )
    return (
        {i: np.array(values) for i, values in numbers.items()},
        {used[i]: names for i, names in labels.items()},
        np.array(row_numbers),
    )


def _convert(values: Array, title: str, name: str, row_numbers: Array) -> Array:
    """Check a column's range, and bring it to dB or to degrees of azimuth or zenith."""
    unit = UNITS[name]
    if (wrong := np.flatnonzero(~((values >= unit.least) & (values <= unit.most)))).size:
        value = values[wrong[0]]
        limits = {"at least": unit.least, "at most": unit.most}
        rule = " and ".join(f"{word} {x:.3g}" for word, x in limits.items() if np.isfinite(x))
        rule = f"{rule} as {name}. If it has another unit or convention, say so with columns"
        raise ValueError(
            f"row {row_numbers[wrong[0]]} has {str(value).replace('nan', 'NaN')} in the column "
            f"{quoted(title)}; it must be {rule if np.isfinite(value) else 'a finite number'}"
        )
    with np.errstate(divide="ignore"):
        return unit.convert(values)
