"""The tables of paths and clusters that ship with the package."""

from pathlib import Path

from .. import _checks

_FOLDER = Path(__file__).parent.parent / "data"


def _tables() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.csv"))}


def example_table(name: str = "canyon_side_nlos") -> Path:
    """The path of a shipped table of paths or clusters, for `load_channels`.

    The tables were made with Sionna at 3.5 GHz. It and the canyon scene are (c) NVIDIA,
    Apache-2.0; the Munich and Etoile scenes derive from data (c) OpenStreetMap contributors, ODbL.

    Parameters
    ----------
    name
        ``"canyon_side_nlos"``, ``"canyon_main_los"``, ``"munich_street_nlos"`` or
        ``"etoile_plaza_los"``, with 8 UEs; ``"canyon_crowd"`` or ``"etoile_crowd"``, with 32.
        Those are ray-traced. From 3GPP TR 38.901 come ``"umi_hotspots"``, whose `transmitter`
        picks one of 24 drops of 8 UEs, ``"umi_crowd"`` with 32 UEs, and ``"cdl"``, whose UEs are
        the models CDL-A to CDL-E, without path loss.

    Examples
    --------
    >>> example_table("etoile_plaza_los").name
    'etoile_plaza_los.csv'
    """
    tables = _tables()
    return tables[_checks.choice("name", name, tables)]


def file_or_example(name: str) -> Path:
    """The file of this name or, if there is none, the shipped table that is called so."""
    return Path(name) if Path(name).exists() else _tables().get(name, Path(name))
