"""Where a table begins, in a text file or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from . import _limits
from ._choose import Renaming, Request, choose_one, quoted
from ._columns import UNITS, meanings, with_units
from ._containers import undamaged
from ._text import SEPARATORS, is_remark, lines, read_text

Rows = Iterator[tuple[int, list[str]]]
_HEADER_LINES = 100
_NO_HEADER = (
    f"none of its first {_HEADER_LINES} rows names the columns of a path table (ue, power_db, "
    "aod_az_deg, aoa_az_deg). Set columns to a mapping from your names to these, or to the list "
    "of names if the table has no header"
)


class Table(NamedTuple):
    """A header, and the number and the cells of each row below it."""

    header: list[str]
    rows: Rows
    ended: bool = True  # whether the last row is known to be whole
    guessed: bool = False  # whether the code page was guessed


def text_table(path: Path, request: Request) -> Table:
    """Find the line and the separator that give the most known column names."""
    request.allow("a path table", "encoding", "transmitter", "columns", "repeats")
    columns, (text, guessed) = request.columns, read_text(path, request.encoding)
    if not text.strip():
        raise ValueError("it is empty")
    top = [line.strip("\n") for line in islice(io.StringIO(text[: 2**17]), _HEADER_LINES)]
    if columns is not None and not isinstance(columns, Mapping):
        first = next((line for line in top if line.strip() and line[0] != "#"), "")
        separator = next((s for s in SEPARATORS if s in first), ",")
        return Table(list(columns), lines(text, separator), text.endswith("\n"), guessed)
    options = []
    for number, line in enumerate(top, 1):
        # NumPy puts "# " before a header, and MATLAB users put "%".
        bare = re.sub("^[#%] +", "", line)
        for separator in SEPARATORS:
            trimmed = bare.strip() if separator == " " else bare
            cells = next(csv.reader([trimmed], delimiter=separator, skipinitialspace=True), [])
            options.append((_score(cells, columns), number, separator, cells))
    score, number, separator, header = max(options, key=lambda option: option[0])
    if not score:
        raise ValueError(_NO_HEADER)
    header, rows = _headed(header, lines(text, separator, number), columns)
    return Table(header, rows, text.endswith("\n"), guessed)


def workbook_table(path: Path, request: Request) -> Table:
    """The table on the named sheet, or on the only sheet that has one."""
    import openpyxl

    request.allow("a workbook", "variable", "transmitter", "columns", "repeats")
    columns, sheet = request.columns, request.variable
    with undamaged(), zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        _limits.at_most("unpacked bytes", unpacked, _limits.TABLE_BYTES, "save the sheet as CSV")
        if b"//purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml"):
            raise _limits.Refusal("it is a Strict Open XML workbook; save it as CSV or plain .xlsx")
    # From memory, since openpyxl judges a path by its suffix and leaves it open.
    with undamaged(), warnings.catch_warnings(action="ignore"):  # of styles that it cannot keep
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=cached)
            for cached in (True, False)
        )
    budget = _limits.Budget("characters in the cells", _limits.TABLE_BYTES)

    def rows(name: str, last: int) -> Rows:
        sheets = values[name], formulas[name]
        with undamaged():
            for one in sheets:
                one.reset_dimensions()  # Some programs declare a wrong size.
            pairs = zip(sheets[0].rows, sheets[1].values, strict=True)
            for number, pair in enumerate(islice(pairs, last), 1):
                budget.spend(len(pair[0]))
                # A formula that was never computed must not pass for an empty cell. One that gave
                # "" has no value either, but has the type of text.
                both = zip(*pair, strict=True)
                row = (b if a.value is None and a.data_type != "str" else a.value for a, b in both)
                cells = ["" if x is None else str(x).strip() for x in row]
                budget.spend(sum(map(len, cells)))
                if any(cells):
                    yield number, cells

    headless = columns is not None and not isinstance(columns, Mapping)
    tops = {one.title: list(rows(one.title, _HEADER_LINES)) for one in values.worksheets}
    scores = {name: [_score(cells, columns) for _, cells in top] for name, top in tops.items()}
    best = {name: 1 if headless else max(x) for name, x in scores.items() if x}
    # A sheet of remarks may name a column or two, but not the three that a table needs.
    likely = [name for name, score in best.items() if score >= min(3, max(best.values()))]
    options = likely if sheet is None else tops
    if not any(best.values()) or not best.get(name := choose_one("variable", sheet, options)):
        raise ValueError(_NO_HEADER)
    request.notes.append(f"The table is on the sheet {quoted(name)}.")
    body = rows(name, _limits.SHEET_ROWS)
    if headless:
        header = list(columns or [])
    else:
        _, header = next(islice(body, scores[name].index(best[name]), None))
        header, body = _headed(header, body, columns)
    # A sheet has no separators to go wrong, so cells beside the table are remarks.
    width = len(header)
    body = ((number, (cells + [""] * width)[:width]) for number, cells in body)
    return Table(header, (x for x in body if not is_remark(x[1])))


def _score(cells: list[str], columns: Renaming) -> int:
    """A name without its unit counts for less than a known one, but still marks the header."""
    names = set(meanings(cells[: _limits.COLUMNS], columns)) if len(cells) >= 3 else set()
    return sum(2 if name in UNITS else name.startswith(("power", "ao")) for name in names)


def _headed(header: list[str], rows: Rows, columns: Renaming) -> tuple[list[str], Rows]:
    """The tidy header, with the units from the row below it, and the rows that remain."""
    header = [cell.strip() for cell in header]
    while not header[-1]:
        header.pop()
    _limits.at_most("columns", len(header), _limits.COLUMNS, "a path table has one row per path")
    first = list(islice(rows, 1))
    if first and (joined := with_units(header, first[0][1], columns)):
        return joined, rows
    return header, chain(first, rows)
