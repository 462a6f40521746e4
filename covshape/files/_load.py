"""Recognise a file and hand it to its reader."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from .._cautions import noted
from ..channels.arrays import ArraySpec
from ..channels.statistics import Channels
from ._choose import Names, Renaming, Request, quoted
from ._columns import check_renaming
from ._deepmimo import read_deepmimo
from ._foreign import advice_by_name
from ._header import text_table, workbook_table
from ._locate import locate, other_content
from ._matrices import read_matrices
from ._recognise import LISTERS, open_variables, recognise
from ._saved import MARKER, read_saved
from ._statistics import read_statistics
from ._table import read_rows

TABLES = {"text": text_table, "workbook": workbook_table}


def load_channels(
    path: str | os.PathLike[str],
    *,
    bs_antennas: ArraySpec | None = None,
    ue_antennas: ArraySpec | None = None,
    ues: Names = None,
    variable: str | None = None,
    axes: str | None = None,
    transmitter: int | str | None = None,
    columns: Renaming = None,
    encoding: str | None = None,
    repeats: Mapping[str, float | str] | None = None,
) -> Channels:
    """Read the downlink channels of a cell from a file.

    The format is recognised from the content:

    - A path table (CSV, TSV, .xlsx) with one row per path, and the columns ``ue``, ``power_db``,
      ``aod_az_deg`` and ``aoa_az_deg``. Column names carry the units. A row with spreads is a
      cluster, and polarised arrays need ``xpr_db``.
    - Covariances or samples of H in a .npy, .npz, .mat (v6, v7, v7.3) or HDF5 file, as one array
      or a cell per UE; or there, one matrix (UEs, paths) for each column of a path table.
    - A DeepMIMO v4 scenario folder.
    - A file written by `save_channels`.

    Nothing is ever unpickled. An argument that does not apply to the file is an error. Any sign
    of a misread, such as real-valued samples, raises a warning that names the cause and the fix.

    Parameters
    ----------
    path
        The file or folder.
    bs_antennas, ue_antennas
        Paths need both. A count is a half-wavelength linear array along y; (columns, rows) is a
        planar one with its rows stacked along z; an `AntennaArray` has any spacing and
        orientation, polarisation and pattern. The UEs may have a list of AntennaArrays, one each.
        Covariances need one count, unless the file stores N and M. Elsewhere a count is checked
        against the file; if the UEs differ, `ue_antennas` is the most that one has.
    ues
        The UEs to keep, in this order, by the names or numbers that the file gives them. The UEs
        of an array are numbered from 0. By default all, in the natural order of their names.
    variable
        The variable to read, if several could hold the channels: ``"H"``, a field ``"out.H"``, a
        group's ``"run/H"``, or real and imaginary parts ``"H_r,H_i"``. In a workbook, the sheet.
    axes
        The variable's axes in order: K for UEs, T for samples, N for UE antennas and M for BS
        antennas, as in ``"N,M,T,K"``. Covariances have two axes NM (the UE antenna runs fastest)
        or MN (the BS antenna does), as in ``"K,NM,NM"``. U is for paths, whose powers add, B for
        base stations, and C for the real and imaginary parts.
    transmitter
        The BS, if there are several: a value of a table's ``tx`` column, an index along B, or a
        DeepMIMO link such as ``"t001_tx000_r000"``.
    columns
        Our names for a table's columns or matrices, as in ``{"P": "power_db"}``; or the list of
        all names, if the table has no header.
    encoding
        The code page of a table that is not Unicode. It matters only for the UEs' names.
    repeats
        For a column that repeats a UE's paths, one of its values or ``"average"``, as in
        ``{"frequency": 3.5e9, "snapshot": "average"}``. Without it all rows add, with a warning.

    Returns
    -------
    Channels
        Its ``names`` are the file's, and its ``notes`` say what was assumed and warned of.

    Raises
    ------
    ValueError
        If the file is missing, damaged, too large or ambiguous. The message names the file, the
        row, UE or variable, and the argument that would settle it.

    Examples
    --------
    >>> import covshape as cs
    >>> load_channels(cs.example_table(), bs_antennas=(8, 4), ue_antennas=2, ues=[0, 7])
    Channels(ues=2, ue_antennas=2, bs_antennas=32, gains='phase')
    """
    request = Request(
        bs_antennas, ue_antennas, ues, variable, axes, transmitter, columns, encoding, repeats
    )
    with noted() as cautions:
        channels = _read(path, request)
    return replace(channels, notes=(*channels.notes, *cautions))


def _read(path: str | os.PathLike[str], request: Request) -> Channels:
    variable, columns, repeats = request.variable, request.columns, request.repeats
    with _naming(path) as (file, kind):
        check_renaming(columns, listed=kind in TABLES)
        if repeats is not None and not isinstance(repeats, Mapping):
            raise ValueError(f"repeats is {repeats!r}; it must be like {{'snapshot': 'average'}}")
        if kind == "folder":
            return read_deepmimo(file, request)
        if kind in TABLES:
            return read_rows(TABLES[kind](file, request), request)
        with open_variables(file) as variables:
            if MARKER in variables:
                return read_saved(variables, request)
            if (found := locate(variables, variable, columns)).paths:
                return read_matrices(found, request)
            try:
                return read_statistics(found, kind, request)
            except ValueError as error:
                # Unless it was asked for, the variable may be the wrong one.
                others = other_content(variables, found) if variable is None else ""
                name = f"variable {quoted(found.name)}"
                reason = str(error).replace(f"the {name}", "it")
                raise ValueError(f"{name}: {reason}{others}") from None


def holds_paths(
    path: str | os.PathLike[str], *, variable: str | None = None, columns: Renaming = None
) -> bool:
    """Whether `load_channels` finds paths in `path`, which leave the arrays to be chosen.

    >>> import covshape as cs
    >>> holds_paths(cs.example_table())
    True
    """
    with _naming(path) as (file, kind):
        if kind not in LISTERS:
            return True
        check_renaming(columns, listed=False)
        # Whatever is wrong with the file, load_channels will say.
        with suppress(ValueError), open_variables(file) as variables:
            return MARKER not in variables and locate(variables, variable, columns).paths
        return False


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[tuple[Path, str]]:
    """Find `path` and its kind, and put it at the head of any error."""
    if not isinstance(path, str | os.PathLike) or not str(path):
        raise ValueError(f"path is {path!r:.60}; it must be the name of a file or folder")
    file = Path(os.path.expanduser(path))
    if not (os.path.isfile(file) or os.path.isdir(file)):
        raise MissingFile(f"{path}: there is no such file or folder")
    kind = None
    try:
        yield file, (kind := recognise(file))
    except (ValueError, OSError) as error:
        # The content has the first word on the format, and the name the second.
        advice = advice_by_name(file.name) if kind in ("text", *LISTERS) else None
        raise ValueError(f"{path}: {advice or error}") from None


class MissingFile(FileNotFoundError, ValueError):
    """Bad input like any other, which code that looks for a missing file also recognises."""
