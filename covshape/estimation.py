"""MMSE channel estimation from contaminated pilots, eqs. (3) and (9), in square-root form.

Stack the gains of the UEs on a pilot in a row a, so that a stream's channel is g = a F and the
BS observes y = a X + n, with unit noise. With the SVD X = U S V^H, the estimate is

    g_hat = y V diag(s / (1 + s^2)) U^H F,

and its error has the covariance E^H E, with E = (I - U diag(1 - (1 + s^2)^(-1/2)) U^H) F.
Nothing is inverted and no covariances are subtracted, so no digits are lost at a high SNR.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._linalg import Array, adjoint, span_basis, triangle
from .channels import Channels
from .link import Slot
from .terms import Terms

ESTIMATORS = ("per_stream", "joint", "perfect")


@dataclass(frozen=True, eq=False)
class Sounding:
    """Pilot sequences that are processed together, and the streams that were sent on them."""

    ues: list[int]  # positions in the slot
    streams: list[int]
    sequences: list[tuple[int, int]]  # (pilot, row of the pilot matrix)
    basis: Array  # (D, r): the span of the pilot's UEs, in which y and its noise are written
    mixing: Array  # X, (gains, sequences * r)
    whitening: Array  # V diag(1 + s^2)^(-1/2)
    estimates: Array  # per stream, J: g_hat = y @ whitening @ J, and E[g_hat^H g_hat] = J^H J
    errors: Array  # per stream, E


def in_span(
    channels: Channels, matrices: Sequence[Array], slot: Slot
) -> tuple[Array, list[Terms], list[Terms]]:
    """A basis (M, D) for the slot's UEs, and their unshaped and shaped terms in its coordinates."""
    span = span_basis([channels.terms[k].bs_root() for k in slot.ues])
    unshaped = [channels.terms[k].projected(span) for k in slot.ues]
    shaped = [t.shaped(matrices[k]) for t, k in zip(unshaped, slot.ues, strict=True)]
    return span, unshaped, shaped


def soundings(
    slot: Slot, unshaped: Sequence[Terms], shaped: Sequence[Terms], joint: bool
) -> list[Sounding]:
    """Prepare the estimators of one slot. Stream i of a UE is sent on row i of its pilot.

    The paper estimates each stream from its own row. If `joint`, all rows of a pilot are used.
    """
    prepared = []
    for pilot in range(slot.pilots.max() + 1):
        sharing = np.flatnonzero(slot.pilots == pilot).tolist()
        # From the unshaped channels, so that all shapings meet the same noise.
        basis = span_basis([unshaped[k].bs_root() for k in sharing])
        factors = {k: shaped[k].factor for k in sharing}
        all_rows = range(slot.streams[sharing].max())
        for rows in [list(all_rows)] if joint else [[row] for row in all_rows]:
            ues = [k for k in sharing if slot.streams[k] > rows[0]]
            sent = [(k, row) for k in ues for row in rows if row < slot.streams[k]]
            streams = [int(slot.first_streams[k]) + row for k, row in sent]
            ends = np.cumsum([len(factors[k]) for k in ues])
            own = {k: slice(end - len(factors[k]), end) for k, end in zip(ues, ends, strict=True)}

            mixing = np.zeros((ends[-1], len(rows), basis.shape[1]), complex)
            for (k, row), stream in zip(sent, streams, strict=True):
                amplitude = np.sqrt(slot.pilot_length * slot.stream_snr[stream])
                mixing[own[k], row - rows[0]] = amplitude * factors[k][:, row] @ basis
            x = mixing.reshape(ends[-1], -1)

            u, s, vh = np.linalg.svd(x, full_matrices=False)
            left = 1 / np.sqrt(1 + s[:, None] ** 2)
            seen = np.array([adjoint(u[own[k]]) @ factors[k][:, row] for k, row in sent])
            errors = u @ ((left - 1) * seen)
            for error, (k, row) in zip(errors, sent, strict=True):
                error[own[k]] += factors[k][:, row]
            sequences = [(pilot, row) for row in rows]
            whitening, estimates = adjoint(left * vh), s[:, None] * left * seen
            prepared.append(
                Sounding(ues, streams, sequences, basis, x, whitening, estimates, errors)
            )
    return prepared


def error_modes(slot: Slot, prepared: Sequence[Sounding]) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors of ``I + sum_t p_t C_t``, the MMSE precoder's regulariser."""
    roots = [
        np.sqrt(slot.stream_snr[stream]) * error
        for sounding in prepared
        for stream, error in zip(sounding.streams, sounding.errors, strict=True)
    ]
    _, s, vh = np.linalg.svd(triangle(np.vstack(roots)))
    return 1 + np.pad(s**2, (0, len(vh) - len(s))), adjoint(vh)
