"""Path tables: one row per path."""

from array import array

import numpy as np

from ..channels.statistics import Channels
from ._choose import Request, choose_one, choose_ues, listing, quoted, warn
from ._columns import CHECKED_LATER, REQUIRED, UNITS, find_columns
from ._header import Table
from ._labels import number_labels, warn_of_gaps
from ._quantities import channels_from_columns
from ._text import SIGNS
from ._unused import doubt_names

_MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-inf")
_FLAGS = {"true": 1, "yes": 1, "los": 1, "false": 0, "no": 0, "nlos": 0, "": 0}


def read_rows(table: Table, request: Request) -> Channels:
    """The channels of the chosen UEs and transmitter."""
    header, notes = table.header, request.notes
    used = find_columns(header, request.columns)
    numbers, texts, row_numbers, padding = _read_cells(table, used)
    labels = {used[i]: cells for i, cells in texts.items() if i in used}
    unused = {header[i]: cells for i, cells in texts.items() if i not in used}
    notes.append(f"Columns read: {', '.join(used.values())}.")
    if unused:
        notes.append(f"Columns not used: {listing(unused)}.")
    if "ue" not in labels:
        notes.append("The table has no column ue: all rows are paths of one UE.")
        doubt_names(unused, request)
    names, owner = number_labels(labels.get("ue", ["0"] * len(row_numbers)), row_numbers)
    if padding:
        notes.append(f"{len(padding)} rows without power and angles are padding, and were dropped.")
    if request.ues is None:
        served = {*labels.get("ue", []), *_MISSING}
        for row, label in padding.items():
            if label not in served and label.casefold() not in served:
                raise ValueError(
                    f"row {row}: UE {quoted(label)} has no paths; delete its rows, or leave it out "
                    "with the argument ues"
                )
        warn_of_gaps(names)
        notes.append("UEs are in the natural order of their names, whatever the order of the rows.")
    picked = {k: i for i, k in enumerate(choose_ues(names, request.ues))}
    ue = np.array([picked.get(k, -1) for k in owner.tolist()])
    if "tx" in labels:
        stations, station = number_labels(labels["tx"], row_numbers)
        chosen = choose_one("transmitter", request.transmitter, stations)
        ue[station != stations.index(chosen)] = -1
        notes.append(f"The BS is transmitter {quoted(chosen)}.")
    elif request.transmitter is not None:
        raise ValueError(f"transmitter is {request.transmitter!r}, but the table has no column tx")
    if table.guessed and not "".join(names).isascii():
        warn(
            f"the table is not Unicode, and its UE names were read as cp1252: {listing(names)}. "
            "If they look wrong, set encoding, for example to 'cp1251'"
        )

    def place(title: str, i: int, value: float) -> str:
        shown = str(value).replace("nan", "NaN")
        return f"row {row_numbers[i]} has {shown} in the column {quoted(title)}"

    columns = {used[i]: (header[i], np.array(x)) for i, x in numbers.items()}
    names = [names[k] for k in picked]
    return channels_from_columns(columns, unused, names, ue, place, request)


def _read_cells(
    table: Table, used: dict[int, str]
) -> tuple[dict[int, "array[float]"], dict[int, list[str]], list[int], dict[int, str]]:
    """The numbers and the texts by column, each row's number, and the UE of each row of padding."""
    header, rows, ended, _ = table
    numbers = {i: array("d") for i, name in used.items() if name not in ("ue", "tx")}
    texts: dict[int, list[str]] = {i: [] for i, x in enumerate(header) if x and i not in numbers}
    required = [i for i in used if UNITS[used[i]].quantity in REQUIRED]
    padding = {}
    row_numbers: list[int] = []
    width = len(header)
    marks: dict[str, int] = {}
    endings, ending = set(), 0
    for row, cells in rows:
        if len(cells) < width or any(cells[width:]):
            cause = "is the file truncated" if len(cells) < width else "is a comma a decimal mark"
            raise ValueError(
                f"row {row} has {len(cells)} cells where the header has {width}; {cause}?"
            )
        if all(cells[i].casefold() in _MISSING for i in required):
            padding[row] = next((cells[i] for i in used if used[i] == "ue"), "")
            continue
        for i, names in texts.items():
            if not cells[i] and i in used:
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
                if used[i] in CHECKED_LATER or ("spread" in used[i] and not cell):
                    words = {} if used[i] == "xpr_db" else _FLAGS
                    values.append(words.get(cell.casefold(), np.nan))
                    continue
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
    return numbers, texts, row_numbers, padding
