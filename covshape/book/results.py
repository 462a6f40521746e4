"""Write a notebook's figure and data, with what is needed to reproduce them."""

import json
import platform
from collections.abc import Mapping
from contextlib import ExitStack
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from .._atomic import atomic_path

FORMAT_VERSION = 1


def save_results(
    name: str, figure: Figure, data: xr.Dataset, parameters: Mapping[str, Any]
) -> None:
    """Write `name`.pdf, .png, .csv and .nc into ``parameters["output_dir"]``, unless it is empty.

    All four are drafted before any replaces an older file. Both data files carry the format
    version, the seed, the parameters and the packages' versions. A complex variable is stored as
    ``_real`` and ``_imag``. In the CSV file, variables with the same axes share their rows.
    """
    if not parameters["output_dir"]:
        return
    folder = Path(parameters["output_dir"]).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    versions = {p: version(p) for p in ("covshape", "numpy", "scipy", "xarray", "matplotlib")}
    provenance = {
        "format_version": FORMAT_VERSION,
        **({"seed": parameters["seed"]} if "seed" in parameters else {}),
        "parameters": json.dumps(dict(parameters)),
        "versions": json.dumps({"python": platform.python_version(), **versions}),
    }
    for key in [key for key in data.data_vars if data[key].dtype.kind == "c"]:
        data = data.assign({f"{key}_real": data[key].real, f"{key}_imag": data[key].imag})
        data = data.drop_vars([key])
    with ExitStack() as stack:
        pdf, png, csv, netcdf = (
            stack.enter_context(atomic_path(folder / f"{name}.{suffix}"))
            for suffix in ("pdf", "png", "csv", "nc")
        )
        figure.savefig(pdf, bbox_inches="tight", metadata={"CreationDate": None})
        figure.savefig(png, bbox_inches="tight", dpi=300)
        _table(data, provenance).to_csv(csv, index=False)
        data.assign_attrs(provenance).to_netcdf(netcdf, engine="h5netcdf")


def _table(data: xr.Dataset, provenance: Mapping[str, Any]) -> pd.DataFrame:
    """One plain table. The provenance fills the first row of its own columns."""
    blocks = []
    for axes in dict.fromkeys(variable.dims for variable in data.data_vars.values()):
        part = data[[key for key in data.data_vars if data[key].dims == axes]]
        frame = part.to_dataframe(axes).reset_index() if axes else part.to_pandas().to_frame().T
        blocks.append(frame.astype(object))
    table = pd.concat(blocks, ignore_index=True)
    table = table[sorted(table.columns, key=lambda column: column not in data.dims)]
    table = table.map(_as_text)
    return pd.concat([table, pd.DataFrame([provenance], dtype=object)], axis=1)


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in set("=+-@") else cell
