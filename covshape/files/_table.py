"""Path tables: one row per path."""

import csv
import io
import re
import unicodedata
import warnings
from array import array
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from pathlib import Path

import numpy as np

from .._linalg import Array
from ..arrays import ArraySpec
from ..channels import Channels
from . import _limits
from ._choose import Names, choose_one, choose_ues, listing, natural_order, quoted
from ._columns import UNITS, Renaming, check_renaming, find_columns, meanings
from ._rays import QUANTITIES, antenna_arrays, channels_from_rays
from ._text import SEPARATORS, lines, read_text

_HEADER_LINES = 100
_SIGNS = str.maketrans({"\u2212": "-", "\u066b": ".", ",": ".", "_": "?"})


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

    names, owner = _number_labels(labels["ue"])
    if "tx" in labels:
        stations, station = _number_labels(labels["tx"])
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
        _warn_of_gaps(names)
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
                raise ValueError(f"row {row} has nothing in the column {quoted(header[i])}")
            names.append(cells[i])
        for i, values in numbers.items():
            cell = cells[i]
            try:
                values.append(float(cell.translate(_SIGNS)))
            except ValueError:
                if not any(cells[j] for j in numbers):
                    raise ValueError(
                        f"row {row}: UE {quoted(cells[ue])} has no paths; delete the row"
                    ) from None
                raise ValueError(
                    f"row {row} has {quoted(cell)} in the column {quoted(header[i])}; "
                    "it must be a number, without units or thousands separators"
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
        raise ValueError(
            f"row {row_numbers[wrong[0]]} has {str(value).replace('nan', 'NaN')} in the column "
            f"{quoted(title)}; as {name} it must be a number from {unit.least:.3g} to "
            f"{unit.most:.3g}"
            + ". If it has another unit or convention, say so with columns"
            * int(np.isfinite(value))
        )
    with np.errstate(divide="ignore"):
        return unit.convert(values)


def _number_labels(labels: list[str]) -> tuple[list[str], Array]:
    """The distinct names in natural order, and each row's position among them."""
    name_of = {label: unicodedata.normalize("NFC", label) for label in dict.fromkeys(labels)}
    with suppress(ArithmeticError):  # NumPy writes UE 1 as 1.000000000000000000e+00.
        values = {label: Decimal(label.translate(_SIGNS)) for label in name_of}
        if all(abs(x) < 10**20 and x == x.to_integral() for x in values.values()):
            name_of = {label: str(int(x)) for label, x in values.items()}
    names = natural_order(set(name_of.values()))
    spelt: dict[str, str] = {}
    for name in names:
        if name.casefold() in ("nan", "#n/a", "#ref!", "#value!", "#name?"):
            raise ValueError(f"a UE or transmitter is called {quoted(name)}: a missing value")
        if (other := spelt.setdefault("".join(name.casefold().split()), name)) != name:
            raise ValueError(
                f"the names {quoted(other)} and {quoted(name)} differ only in case or spaces; "
                "spell them alike if they are one, and clearly apart if they are two"
            )
    position = {name: k for k, name in enumerate(names)}
    return names, np.array([position[name_of[label]] for label in labels])


def _warn_of_gaps(names: list[str]) -> None:
    """A UE without paths has no rows, so all that shows of it is a gap in the numbering."""
    if names[0] in ("0", "1") and all(name.isdecimal() and len(name) < 9 for name in names):
        numbers = set(map(int, names))
        span = range(min(numbers), max(numbers) + 1)
        if len(numbers) < len(span) < 2 * len(numbers):
            gaps = [k for k in span if k not in numbers]
            warnings.warn(f"the table has no paths for UE {listing(gaps)}", stacklevel=2)
