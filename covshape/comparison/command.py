"""``covshape compare``: its flags, and what it does with them."""

import argparse
import re
import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any

from .._atomic import check_folder
from .._progress import in_logs
from ..link.learning import learn_channels
from ..link.settings import Link
from .cell import GEOMETRY, read_cell
from .compare import compare


def names(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def counts(text: str) -> list[int]:
    return [int(word) for word in re.split("[,x]", text)]


def numbers(text: str) -> list[float]:
    return [float(word) for word in names(text)]


def pairs(text: str) -> dict[str, str] | list[str]:
    """``a=b,c=d`` as a mapping, and ``a,b`` as a list."""
    return dict(word.split("=") for word in names(text)) if "=" in text else names(text)


_ARRAY: list[tuple[str, Any, str]] = [
    (
        "antennas",
        counts,
        "elements, as 16, or columns and rows, as 4x4; for paths 64 and 2 by default",
    ),
    ("slants_deg", numbers, "one port per slant at each element, as -45,45; for both ends or none"),
    ("pattern", str, "isotropic or sector"),
    ("spacing_wavelengths", numbers, "one spacing, or those of the columns and the rows"),
    ("axis", numbers, "direction x,y,z from column to column"),
    ("up", numbers, "direction x,y,z from row to row"),
]
FLAGS: dict[str, list[tuple[str, Any, Any, str]]] = {
    "the file, as in load_channels": [
        ("ues", names, None, "the UEs to serve, as 0,1,5"),
        ("variable", str, None, "the variable or sheet to read"),
        ("axes", str, None, "its axes, as K,T,N,M"),
        ("transmitter", str, None, "the BS, if the file has several"),
        ("columns", pairs, None, "our names for a table's columns, as P=power_db"),
        ("repeats", pairs, None, "a value of a column that repeats paths, or snapshot=average"),
        ("encoding", str, None, "the code page of a table that is not Unicode"),
        ("normalization", str, "none", "common or each bring the cell's or each UE's gain to 0 dB"),
        ("gain_db", float, 0.0, "then added to every channel"),
    ],
    **{
        f"the array of {who}": [
            (f"{end}_{key}", kind, GEOMETRY.get(key), text) for key, kind, text in _ARRAY
        ]
        for end, who in (("bs", "the BS"), ("ue", "each UE"))
    },
    "the link": [
        ("bs_power_dbm", numbers, [Link.bs_power_dbm], "one or several; that nearest 30 is judged"),
        ("ue_power_dbm", float, Link.ue_power_dbm, "each UE's pilot power"),
        ("bs_noise_dbm", float, Link.bs_noise_dbm, "per antenna"),
        ("ue_noise_dbm", float, Link.ue_noise_dbm, "per antenna"),
        ("pilots", counts, None, "each UE's pilot; by default two UEs share one"),
        ("pilot_length", int, None, "in symbols; by default that of scheme (B)"),
        ("coherence_block", int, None, "in symbols; with it, each scheme pays for its pilots"),
    ],
    "the comparison": [
        ("schemes", names, None, 'as "A,B,own pilot"'),
        ("precoder", str, None, "adds your BS, as in simulate"),
        ("estimator", str, None, "of your BS; by default joint"),
        ("soundings", int, None, "learn the statistics from so many, in place of knowing them"),
        ("effort", float, 0.25, "from 0.01; lower is quicker and rougher"),
        ("seed", int, 0, "of all random draws"),
        ("output", Path, None, "the folder to write the results to"),
    ],
}


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "channels_file", metavar="FILE", help="your file, or a shipped table's name"
    )
    for title, flags in FLAGS.items():
        group = parser.add_argument_group(title)
        for name, kind, default, text in flags:
            text += f" (default: {default})" * bool(default)
            flag, metavar = "--" + name.replace("_", "-"), "DIR" if kind is Path else "X"
            group.add_argument(flag, type=kind, default=default, help=text, metavar=metavar)


def run(settings: dict[str, Any]) -> None:
    in_logs.set(True)
    link = Link(**{f.name: settings[f.name] for f in fields(Link) if f.name in settings})
    link = link if link.downlink_snr.size > 1 else link._at_one_power()
    if folder := settings["output"]:
        check_folder("--output", folder)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the verdict shows them
        channels, _ = read_cell(settings)
        passed_on = ("schemes", "precoder", "estimator", "effort", "seed")
        options = {key: settings[key] for key in passed_on}
        if (soundings := settings["soundings"]) is not None:
            options["believed"] = learn_channels(channels, link, soundings, settings["seed"])
        found = compare(channels, link, **options)
    k, n, m = channels.ues, channels.ue_antennas, channels.bs_antennas
    print(f"{found}\n\nThe cell has {k} UEs with {n} antennas, and {m} antennas at the BS.")
    if folder:
        print(f"Wrote {', '.join(path.name for path in found.save(folder))} to {folder}.")
