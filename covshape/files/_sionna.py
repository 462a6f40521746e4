"""Sionna RT's `Paths`, read through their attributes so that Sionna need not be installed."""

from typing import Any

import numpy as np

from .. import _checks
from .._linalg import Array
from ..channels.arrays import ArraySpec
from ..channels.rays import QUANTITIES
from ..channels.statistics import Channels
from ..channels.terms import PathTerms, Terms, general_terms
from ._choose import Names, Request, choose_one, choose_ues
from ._rays import PHASE_NOTE, channels_from_rays


def channels_from_sionna(
    paths: Any,
    *,
    bs_antennas: ArraySpec | None = None,
    ue_antennas: ArraySpec | None = None,
    ues: Names = None,
    transmitter: int | None = None,
) -> Channels:
    """Channels from the paths that Sionna RT traced from a BS to its UEs.

    By default the arrays are the scene's own, with their orientations, element patterns and
    polarisations, and the antennas keep Sionna's order. A trace between single antennas can be
    given arrays afterwards, with `bs_antennas` and `ue_antennas`.

    Each path gets an independent, uniform phase. With dual polarisation at both ends a path's
    matrix can have rank two; the covariances are then still exact, and the gains Gaussian.

    Parameters
    ----------
    paths
        What ``sionna.rt.PathSolver()(scene)`` returns, traced with ``synthetic_array=True`` (its
        default). The BS is the transmitter and the UEs are the receivers.
    bs_antennas, ue_antennas
        For a trace between single antennas: a count, (columns, rows) or an `AntennaArray`, as
        for a path table in `load_channels`.
    ues
        The receivers to keep, by index; by default all.
    transmitter
        The index of the BS, if the scene has several transmitters.

    Returns
    -------
    Channels
        Its ``notes`` say what was assumed.

    Raises
    ------
    ValueError
        If a chosen receiver has no paths, or the trace does not fit the arguments.
    """
    try:
        real, imaginary = (np.asarray(part) for part in paths.a)
        valid = np.asarray(paths.valid, dtype=bool)
    except (AttributeError, TypeError, ValueError):
        raise ValueError(
            f"paths is a {type(paths).__name__}; it must be the Paths of Sionna RT 1.0 or later"
        ) from None
    if real.ndim != 5 or valid.ndim != 3:
        raise ValueError(
            "paths must be traced with synthetic_array=True, so that antennas share them"
        )
    tx = int(choose_one("transmitter", transmitter, list(map(str, range(real.shape[2])))))
    matrices, chosen = {}, choose_ues(range(len(real)), ues)
    _checks.fits(f"the paths of {len(chosen)} ues", len(chosen) * real[0, :, tx].size)
    for k in chosen:
        a = real[k, :, tx].astype(float) + 1j * imaginary[k, :, tx]
        matrices[k] = np.moveaxis(a, -1, 0)[valid[k, tx]]
        if not np.isfinite(matrices[k]).all():
            raise ValueError(f"paths.a holds NaN or infinity for UE {k}")
        if not matrices[k].any():
            raise ValueError(f"UE {k} has no paths; leave it out with the argument ues")
    notes = [f"Sionna RT paths from transmitter {tx}."]

    if bs_antennas is None and ue_antennas is None:
        terms = [_terms(a[a.any(axis=(1, 2))]) for a in matrices.values()]
        separable = all(isinstance(one, PathTerms) for one in terms)
        notes.append("The arrays, element patterns and antenna order are the scene's.")
        notes.append(PHASE_NOTE if separable else "Paths get independent Gaussian gains.")
        gains = "phase" if separable else "gaussian"
        return Channels(tuple(terms), gains, tuple(map(str, matrices)), tuple(notes))

    if (real.shape[1], real.shape[3]) != (1, 1):
        raise ValueError(
            f"the paths were traced with {real.shape[3]} BS and {real.shape[1]} UE antennas; leave "
            "out bs_antennas and ue_antennas to use those, or trace between single antennas"
        )
    angles = [np.asarray(getattr(paths, x)) for x in ("phi_t", "theta_t", "phi_r", "theta_r")]
    rays = {}
    for k, a in matrices.items():
        degrees = [np.degrees(angle[k, tx, valid[k, tx]], dtype=float) for angle in angles]
        with np.errstate(divide="ignore"):
            power_db = 20 * np.log10(np.abs(a.ravel()))
        rays[str(k)] = np.tile(list(QUANTITIES.values()), (len(a), 1))
        rays[str(k)][:, :6] = np.column_stack([power_db, *degrees, np.angle(a.ravel(), deg=True)])
    return channels_from_rays(rays, Request(bs_antennas, ue_antennas, ues, notes=notes))


def _terms(a: Array) -> Terms:
    """Split the matrices a (U, N, M) into one vector per end, if all have rank one."""
    # Each path's strongest row, unlike a singular vector, has no arbitrary phase.
    rows = a[np.arange(len(a)), np.linalg.norm(a, axis=2).argmax(axis=1)]
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    terms = PathTerms(np.einsum("unm,um->nu", a, rows.conj()), rows.conj().T)
    # Sionna computes in single precision.
    return (
        terms if np.linalg.norm(terms.factor - a) < 1e-5 * np.linalg.norm(a) else general_terms(a)
    )
