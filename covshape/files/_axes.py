"""Which axis of a stored array is which.

K counts UEs, T samples, N the UE's antennas and M the BS's. A covariance has two axes NM, along
which the UE antenna runs fastest, or two axes MN, along which the BS antenna does.
"""

import re
import warnings

import numpy as np

from .._linalg import Array

_WORDS = {
    "K": "k ue ues user users",
    "T": "t sample samples snapshot snapshots realization realizations time subcarrier",
    "N": "n ue_antenna ue_antennas rx_ant",
    "M": "m bs_antenna bs_antennas tx_ant",
    "NM": "nm",
    "MN": "mn",
}
_LETTER = {word: letter for letter, words in _WORDS.items() for word in words.split()}
_HOW = (
    "name the axes in order, as in axes='K,T,N,M' for samples or axes='K,NM,NM' for covariances "
    "(K: UEs, T: samples, N: UE antennas, M: BS antennas)"
)


def parse_axes(axes: str, shape: tuple[int, ...]) -> list[str]:
    """The letter of each axis named in `axes`."""
    words = re.findall(r"\w+", axes.lower()) if isinstance(axes, str) else []
    letters = [_LETTER.get(word, "?") for word in words]
    antennas = sorted(letter for letter in letters if letter not in ("K", "T"))
    samples = antennas in (["M"], ["M", "N"])
    covariances = antennas in (["NM", "NM"], ["MN", "MN"]) and "T" not in letters
    if not (samples or covariances) or letters.count("K") > 1 or len(letters) < len(shape):
        raise ValueError(f"axes is {axes!r}, which does not fit the shape {shape}; {_HOW}")
    return letters


def covariance_axes(shape: tuple[int, ...], x: Array) -> list[str]:
    """The axes of an array that is not 4-D, if it can only be covariances in one way."""
    if len(shape) == 2 and shape[0] == shape[1]:
        return ["NM", "NM"]
    first = len(shape) == 3 and shape[1] == shape[2]
    last = len(shape) == 3 and shape[0] == shape[1]
    if first and last and shape[0] > 1:
        first, last = (
            np.abs(x - x.swapaxes(i, i + 1).conj()).max() <= 1e-5 * np.abs(x).max() for i in (1, 0)
        )
        if first == last:
            raise ValueError(
                f"with shape {shape} the UEs could be first or last, and "
                f"{'both give' if first else 'neither gives'} Hermitian matrices; {_HOW}"
            )
    if not (first or last):
        raise ValueError(f"the shape {shape} is not that of covariances or of 4-D samples; {_HOW}")
    return ["K", "NM", "NM"] if first else ["NM", "NM", "K"]


def sample_axes(shape: tuple[int, ...], matlab: bool, n: int | None, m: int | None) -> list[str]:
    """The axes of 4-D samples: NumPy's (K, T, N, M) or MATLAB's (N, M, T, K), if only one fits.

    An order fits if it gives more samples than UEs and more BS than UE antennas. The order that
    is foreign to the file's format must also be borne out by a known `n` or `m`.
    """
    known = n is not None or m is not None
    for order in ("KTNM", "NMTK"):
        size = dict(zip(order, shape, strict=True))
        native = matlab == (order == "NMTK")
        agrees = n in (None, size["N"]) and m in (None, size["M"])
        wide = size["N"] < size["M"] or (size["N"] == size["M"] and known and native)
        if agrees and wide and size["T"] > size["K"] and (native or known):
            if m is None and size["T"] < size["M"]:
                warnings.warn(
                    f"the shape {shape} was read as {','.join(order)}, which leaves fewer samples "
                    "than BS antennas; set axes to confirm or correct this",
                    stacklevel=2,
                )
            return list(order)
    sizes = f" with ue_antennas={n} and bs_antennas={m}" * known
    raise ValueError(f"the order of the axes in the shape {shape} is ambiguous{sizes}; {_HOW}")


def arrange(values: Array, letters: list[str]) -> Array:
    """Bring the axes to (K, T, N, M), or to (K, D, D) for covariances."""
    # MATLAB drops trailing axes of length 1.
    values = values.reshape(values.shape + (1,) * (len(letters) - values.ndim))
    groups = [[i for i, x in enumerate(letters) if x == letter] for letter in "KTNM"]
    if "M" not in letters:
        groups = [groups[0], *([i] for i, x in enumerate(letters) if x != "K")]
    shape = [int(np.prod([values.shape[i] for i in group])) for group in groups]
    return values.transpose([i for group in groups for i in group]).reshape(shape)
