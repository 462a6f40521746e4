"""What `compare` returns: it prints, shows in a notebook, plots and saves."""

from __future__ import annotations

import os
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._atomic import atomic_path
from .pilot_rules import sent_along
from .rivals import STARVED, STATION_NAMES, Contest
from .styles import COLOURS, label
from .verdict import MEASURES, Verdict

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
RATES = (
    "sum_rate",
    "sum_rate_error",
    "geometric_mean_rate",
    "geometric_mean_rate_error",
    "weakest_rate",
)
COLUMNS = {key: f"{key}_bit_per_s_per_hz" for key in RATES} | {
    "starved_ues": "starved_ues",
    "pilot_length": "pilot_length_symbols",
    "realizations": "realizations",
    "competes": "competes",
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`. Printing it gives the verdict and one table.

    Attributes
    ----------
    data
        Along ``bs`` and ``scheme``: the variables of `Outcome.dataset`, the UEs'
        ``geometric_mean_rate``, the ``starved_ues`` that get under 0.1 bit/s/Hz, ``streams``,
        ``pilot_length``, ``realizations``, and 1 for a scheme that ``competes``.
    """

    data: xr.Dataset
    _verdict: Verdict
    _contest: Contest

    @property
    def verdict(self) -> str:
        """What to do, and why, as Markdown. Any warnings stand above it."""
        quoted = "".join(f"    {' '.join(text.split())}\n\n" for text in self._verdict.cautions)
        return quoted + self._verdict.markdown()

    @property
    def _judged(self) -> xr.Dataset:
        several = "bs_power_dbm" in self.data.dims
        return self.data.sel(bs_power_dbm=self._contest.power_dbm) if several else self.data

    def __repr__(self) -> str:
        data = self._judged
        rows = [["Scheme", "Pilots", *(STATION_NAMES[bs] for bs in data.bs.values)]]
        for name in data.scheme.values:
            ones = [data.sel(scheme=name, bs=bs) for bs in data.bs.values]
            cells = [
                f"{x.sum_rate:5.1f} / {x.geometric_mean_rate:5.2f} / {x.starved_ues:d}"
                for x in ones
            ]
            rows.append(
                [label(name), f"{ones[0].pilot_length:d}" + "*" * (not ones[0].competes), *cells]
            )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        table = "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
        return (
            f"{self.verdict}\n\n{table}\n\nEach entry gives the sum rate, the geometric mean of "
            f"the UEs' rates, and how many UEs get under {STARVED}. Rates are in bit/s/Hz at "
            f"{self._contest.power_dbm:g} dBm, and pilots in symbols. A scheme with a star does "
            "not compete, because it takes more symbols or changes the BS. The paper's BS "
            "estimates each stream alone, and the strong and the fair one all streams jointly."
        )

    _repr_markdown_ = __repr__

    def table(self) -> pd.DataFrame:
        """One row for each BS, scheme and power, with the units in the columns' names."""
        data, power = self.data, self._contest.power_dbm
        data = data if "bs_power_dbm" in data.dims else data.expand_dims(bs_power_dbm=[power])
        frame = data[list(COLUMNS)].to_dataframe(["bs", "scheme", "bs_power_dbm"]).reset_index()
        said = self._verdict
        won = {"highest sum rate": said.best, "serves every UE best": said.fairest}
        frame["verdict"] = [
            "; ".join(text for text, pair in won.items() if pair == (bs, scheme) and dbm == power)
            for bs, scheme, dbm in frame.iloc[:, :3].values
        ]
        return frame.rename(columns=COLUMNS)

    def plot(self) -> Figure:
        """Draw the sum rate and the geometric mean of every scheme. It needs matplotlib."""
        import matplotlib.pyplot as plt

        data, height = self._judged, 1.6 + 0.36 * self.data.sizes["scheme"]
        figure, axes = plt.subplots(1, 2, figsize=(8.4, height), sharey=True, layout="constrained")
        titles = "sum rate (bit/s/Hz)", "geometric mean of the\nUEs' rates (bit/s/Hz)"
        for ax, key, title in zip(axes, MEASURES, titles, strict=True):
            for i, bs in enumerate(data.bs.values):
                one, y = data.sel(bs=bs), np.arange(data.sizes["scheme"]) + 0.2 * i - 0.2
                style: Any = {"color": COLOURS[i], "marker": "os^D"[i], "ls": "", "ms": 5}
                errors = 2 * one[f"{key}_error"]
                ax.errorbar(one[key], y, xerr=errors, label=STATION_NAMES[bs], **style)
                starving = one.starved_ues.values > 0
                ax.plot(one[key][starving], y[starving], mfc="white", zorder=3, **style)
            ax.set(xlabel=title, xlim=(-0.02 * ax.get_xlim()[1], None))
            ax.grid(alpha=0.3)
        marks = zip(data.scheme.values, data.competes[0].values, strict=True)
        axes[0].set_yticks(range(len(y)), [label(name) + "*" * (not fair) for name, fair in marks])
        axes[0].invert_yaxis()
        key = "hollow: some UE gets almost nothing; *: does not compete"
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, title=key
        )
        plt.close(figure)  # or a notebook would show it twice
        return figure

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write verdict.md, comparison.csv, comparison.nc, pilots.npz and comparison.png.

        The picture is left out without matplotlib. pilots.npz holds, under its name, each scheme's
        ``pilot_matrices`` (K, tau, N), and under ``"NAME shaping"`` its V_k (K, N, N), padded with
        zero columns. All files are drafted before any replaces an older one.
        """
        names = ["verdict.md", "comparison.csv", "comparison.nc", "pilots.npz", "comparison.png"]
        paths = [
            Path(folder).expanduser() / name for name in names[: 4 + bool(find_spec("matplotlib"))]
        ]
        arrays: dict[str, Any] = {"format_version": FORMAT_VERSION}
        for name in self.data.scheme.values:
            shapings, link = self._contest.setups(name)
            if len(shapings) == 1:  # an adapted rank depends on the BS
                arrays[name] = sent_along(link, shapings[0])
                arrays[f"{name} shaping"] = [
                    np.pad(v, [(0, 0), (0, len(v) - v.shape[1])]) for v in shapings[0]
                ]
        about = {
            "format_version": FORMAT_VERSION,
            "covshape": version("covshape"),
            "seed": str(self._contest.seed),
        }
        texts = {
            "verdict": self.verdict,
            "link": repr(self._contest.link),
            "notes": "\n".join(self._contest.channels.notes),
        }
        paths[0].parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            text, csv, netcdf, npz, *png = (stack.enter_context(atomic_path(x)) for x in paths)
            text.write_text(
                f"{self}\n\n<!-- format_version {FORMAT_VERSION} -->\n", encoding="utf-8"
            )
            self.table().assign(format_version=FORMAT_VERSION).to_csv(csv, index=False)
            named = self.data.assign_coords(ue_name=("ue", list(self._contest.channels.names)))
            named.assign_attrs(about | texts).to_netcdf(netcdf, engine="h5netcdf")
            np.savez(npz, **arrays)
            for path in png:
                self.plot().savefig(path, dpi=200)
        return paths
