"""Which scheme to use in this cell, and why, in words. Not part of the stable interface."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..channels.terms import power
from ..shaping.beams import shaped_terms
from .rivals import STATION_NAMES, Contest
from .rivals import YARDSTICKS as YARDSTICKS
from .styles import ADVICE, label

if TYPE_CHECKING:
    import xarray as xr

MEASURES = {"sum_rate": False, "geometric_mean_rate": True}  # and whether each is the fair one
PAPER = ("A", "A own pilot")
SIMPLE = tuple(ADVICE)[: list(ADVICE).index("A")]  # none of these searches
LEVEL = 0.01  # a smaller lead is no reason for a harder scheme, however certain it is
STATION_ADVICE = {
    "paper": "let the base station give all streams equal power",
    "strong": "let the base station spend its power where it earns most",
    "fair": "let the base station favour weak phones",
    "yours": "use your own base station",
}


@dataclass(frozen=True)
class Verdict:
    """The `answer` in two sentences, and the `findings` behind it."""

    answer: str
    findings: list[str]
    best: tuple[str, str]  # the BS and the scheme with the highest sum rate
    disagree: bool  # whether the paper's BS and the strong one rank (A) and (B) differently
    cautions: Sequence[str]
    fairest: tuple[str, str] | None = None  # the best that serves every UE, if any does

    def markdown(self) -> str:
        """Warnings quote files, so they must be shown above this as plain text."""
        doubt = "**Read the warnings above first: this verdict may rest on a misreading.**\n\n"
        lines = "\n".join(f"- {finding}" for finding in self.findings)
        return f"{doubt if self.cautions else ''}**{self.answer}**\n\n{lines}"


def verdict(
    contest: Contest, data: xr.Dataset, cautions: Sequence[str] = (), unfit: Sequence[str] = ()
) -> Verdict:
    """Judge the schemes' `data` along the axes ``bs`` and ``scheme``. The `unfit` were not run."""
    here = data.sel(bs_power_dbm=contest.power_dbm) if "bs_power_dbm" in data.dims else data
    names = [name for name in map(str, here.scheme.values) if contest.competes(name)]
    tables = {str(bs): here.sel(bs=bs, scheme=names) for bs in here.bs.values}
    bs, best, level = _choice(tables, "sum_rate")
    serving = {key: t.sel(scheme=t.starved_ues == 0) for key, t in tables.items()}
    serving = {key: table for key, table in serving.items() if table.sizes["scheme"]}
    fair_bs, fairest, fair_level = _choice(serving or tables, "geometric_mean_rate")
    top, fair = tables[bs].sel(scheme=best), tables[fair_bs].sel(scheme=fairest)

    loss = f", but almost nothing to {top.starved_ues:d} of {here.sizes['ue']} phones"
    aim = "To leave no phone out" if serving else "No scheme serves every phone; to come nearest"
    if not top.starved_ues:
        loss, aim = " and serves every phone", "For fair rates"
    phones = "keep that scheme" if fairest == best else _advice(fairest)
    station = "keep that base station" if fair_bs == bs else STATION_ADVICE[fair_bs]
    both = "do the same" if (fairest, fair_bs) == (best, bs) else f"{phones}, and {station}"
    answer = (
        f"For the highest sum rate, {_advice(best)}, and {STATION_ADVICE[bs]}: that gives "
        f"{top.sum_rate:.1f} bit/s/Hz{loss}. "
        f"{aim}, {both}: that gives {fair.sum_rate:.1f} bit/s/Hz in all, and "
        f"{fair.weakest_rate:.2f} to the weakest phone."
    )
    second = "The best that serves every phone" if serving else "The fairest"
    findings = [
        f"The best by sum rate is {_title(best)}, under {STATION_NAMES[bs]} (base station)."
        + _level_with(level),
        f"{second} is {_title(fairest)}, under {STATION_NAMES[fair_bs]}." + _level_with(fair_level),
    ]
    findings += [
        f"Under {STATION_NAMES[key]}, the highest sum rate is {_rate(table, name):.1f} bit/s/Hz, "
        f"with {_title(name)}."
        for key, table in tables.items()
        for _, name, _ in [_choice({key: table}, "sum_rate")]
        if key != bs
    ]
    for name in (name for name in contest.own if name != best):
        rank = "does not compete, as its pilots are longer; set a coherence_block"
        if name in names:
            rank = f"{_versus(tables[bs], name, best)} {_title(best)}"
        findings.append(f"Under {STATION_NAMES[bs]}, your scheme {_title(name)} {rank}.")
    if "one antenna" in names:
        one, alone = tables[bs].sel(scheme="one antenna"), tables[fair_bs].sel(scheme="one antenna")
        findings.append(
            "A phone with one transmit chain cannot shape, and sends its pilot from one antenna. "
            f"That gives {one.sum_rate / top.sum_rate:.0%} of the highest sum rate, and "
            f"{alone.geometric_mean_rate / fair.geometric_mean_rate:.0%} of the geometric mean of "
            "the phones' rates in the fairest choice."
        )
    disagree = False
    if {"A", "B"} <= set(names):
        findings += _about_shaping(contest, tables) + _by_power(data)
        disagree = _sign(tables["paper"], "A", "B") != _sign(tables["strong"], "A", "B")
    if unfit:
        findings.append(f"Left out, because their pilots do not fit this link: {_titles(unfit)}.")
    findings += _about_the_cell(contest)
    served = (fair_bs, fairest) if serving else None
    return Verdict(answer, findings, (bs, best), disagree, tuple(cautions), served)


def _choice(tables: dict[str, xr.Dataset], key: str) -> tuple[str, str, list[str]]:
    """The BS with the highest `key`, the simplest scheme that is level with that, and the rest."""
    bs = max(tables, key=lambda bs: float(f"{tables[bs][key].max():.7g}"))
    table, order = tables[bs], [*ADVICE, *tables[bs].scheme.values]
    top = _best(table, table.scheme.values, key)
    level = sorted(
        (str(x) for x in table.scheme.values if _sign(table, top, x, key) <= 0), key=order.index
    )
    return bs, level[0], level[1:]


def _rate(table: xr.Dataset, scheme: str, key: str = "sum_rate") -> float:
    return float(table[key].sel(scheme=scheme))


def _best(table: xr.Dataset, schemes: Iterable[str], key: str = "sum_rate") -> str:
    """Of equals, the first."""
    present = [str(scheme) for scheme in schemes if scheme in table.scheme.values]
    return max(present, key=lambda scheme: float(f"{_rate(table, scheme, key):.7g}"))


def _sign(table: xr.Dataset, first: str, second: str, key: str = "sum_rate") -> int:
    """1 or -1 if `first` is clearly above or below `second`, and 0 if they are level."""
    if f"{key}_lead" in table:  # on the draws that they share
        gap, error = table[f"{key}_lead"].sel(scheme=first, rival=second).values
    else:
        gap = _rate(table, first, key) - _rate(table, second, key)
        error = np.hypot(_rate(table, first, f"{key}_error"), _rate(table, second, f"{key}_error"))
    return int(np.sign(gap)) if abs(gap) > max(2 * error, LEVEL * _rate(table, first, key)) else 0


def _versus(table: xr.Dataset, first: str, second: str) -> str:
    gap = _rate(table, first) / max(_rate(table, second), 1e-300) - 1
    if _sign(table, first, second) * gap <= 0:
        return "is level with"
    return f"is {abs(gap):.0%} {'above' if gap > 0 else 'below'}"


def _title(scheme: str) -> str:
    return f"({scheme})" if scheme in ("A", "B") else f"*{label(scheme)}*"


def _titles(schemes: Sequence[str]) -> str:
    return "; ".join(map(_title, schemes))


def _level_with(others: Sequence[str]) -> str:
    return f" It is level with, and no harder than, {_titles(others)}." if others else ""


def _advice(scheme: str) -> str:
    return ADVICE.get(scheme, f"use your scheme *{scheme}*")


def _about_shaping(contest: Contest, tables: dict[str, xr.Dataset]) -> list[str]:
    channels, paper, strong = contest.channels, tables["paper"], tables["strong"]
    if channels.ue_antennas == 1:
        return ["A phone with one antenna has nothing to shape, so (A) and (B) are the same."]
    a, b = (int(strong.pilot_length.sel(scheme=scheme)) for scheme in "AB")
    cost = ", overhead counted" if contest.link.coherence_block else ""
    findings = [
        f"The paper's covariance shaping (A) {_versus(paper, 'A', 'B')} plain spatial multiplexing "
        f"(B) under the paper's BS, and {_versus(strong, 'A', 'B')} it under the strong one. Their "
        f"pilots take {a} and {b} symbols{cost}."
    ]
    form, rival = _best(strong, PAPER), _best(strong, SIMPLE)
    findings.append(
        f"Under the strong BS, (A){' with a pilot per phone' * (form != 'A')} "
        f"{_versus(strong, form, rival)} the best simple scheme, {_title(rival)}."
    )
    if _sign(strong, "A", rival) < 0:
        beams = shaped_terms(channels, contest.setups("A")[0][0])
        kept = np.array([power(x) / power(t) for x, t in zip(beams, channels.terms, strict=True)])
        findings.append(
            f"Why (A) loses: its beams discard {1 - kept.mean():.0%} of a phone's received power "
            f"on average, and the worst keeps {100 * kept.min():.2g}%. They leave each phone one "
            "stream, and no second antenna with which to cancel interference."
        )
        if form != "A" and _sign(strong, form, "A") > 0:
            loss = 1 - _rate(strong, "A") / _rate(strong, form)
            findings[-1] += f" Sharing pilots costs it another {loss:.0%} of its rate."
    return findings


def _by_power(data: xr.Dataset) -> list[str]:
    if data.sizes.get("bs_power_dbm", 1) == 1:
        return []
    findings, words = [], {1: "(A) leads (B)", 0: "they are level", -1: "(B) leads (A)"}
    data = data.drop_dims("rival", errors="ignore")  # the leads are those at one power
    for bs in ("paper", "strong"):
        powers: dict[int, list[str]] = {}
        for dbm in data.bs_power_dbm.values:
            sign = _sign(data.sel(bs=bs, bs_power_dbm=dbm), "A", "B")
            powers.setdefault(sign, []).append(f"{dbm:g}")
        parts = [f"{words[sign]} at {', '.join(where)} dBm" for sign, where in powers.items()]
        findings.append(f"On the shared pilots, under {STATION_NAMES[bs]}: {'; '.join(parts)}.")
    return findings


def _about_the_cell(contest: Contest) -> list[str]:
    channels, findings = contest.channels, []
    streams, n, m = sum(channels.antennas_per_ue), channels.ue_antennas, channels.bs_antennas
    if n > 1 and streams > m:
        findings.append(f"(B) has {streams} streams for {m} antennas, too many to keep apart.")
    if channels.ues == 1:
        findings.append("With one phone there is no interference for Algorithm 2 to lower.")
    elif n > 1 and channels.kronecker_residuals().max() < 0.05:
        findings.append(
            "All channels are nearly Kronecker, so shaping hardly changes the overlaps."
        )
    return findings
