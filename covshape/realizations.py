"""Single realizations of the pipeline, for checking equations and for metrics of one's own."""

from dataclasses import dataclass

import numpy as np

from . import _checks
from ._linalg import Array, adjoint
from .channels import Channels
from .link import Link
from .pipeline import prepare
from .precoding import PRECODERS
from .rates import ue_rates
from .shaping import Shaping


@dataclass(frozen=True, eq=False)
class Realizations:
    """The realizations behind an `Outcome`, on the M antennas. Streams are numbered UE by UE.

    Attributes
    ----------
    effective, estimates
        The rows ``v^H H`` and the BS's estimates of them, shaped (T, L, M).
    observations
        Per stream, its despread pilot ``sum_t sqrt(tau p_t) g_t + n``, shaped (T, L, M). The
        unit noise n is left out in the directions that the estimator discards. With perfect
        CSI there are no pilots, and this is zero.
    precoders
        W, shaped (T, M, L).
    rates
        Per UE, shaped (T, K).
    """

    effective: Array
    estimates: Array
    observations: Array
    precoders: Array
    rates: Array


def realize(
    channels: Channels,
    shaping: Shaping,
    link: Link,
    realizations: int = 100,
    seed: int = 0,
    *,
    precoder: str = "mmse",
    estimator: str = "per_stream",
) -> Realizations:
    """Keep what `simulate` averages, for the same arguments, one slot and one BS power."""
    count = _checks.whole("realizations", realizations)
    pipeline, *more = prepare(channels, shaping, link, seed, precoder, estimator)
    if more or link.downlink_snr.ndim:
        raise ValueError("link has several slots or a list for bs_power_dbm; realize takes one")
    true, estimates, observed = pipeline.estimate(*pipeline.draw(count))
    observations = np.zeros((*true.shape[:2], channels.bs_antennas), complex)
    slot, back = pipeline.slot, adjoint(pipeline.basis)
    for sounding, y in zip(pipeline.soundings, observed, strict=True):
        rows = y.reshape(count, len(sounding.sequences), -1)
        for stream in sounding.streams:
            row = stream - slot.first_streams[slot.first_streams <= stream][-1]
            position = row - sounding.sequences[0][1]
            observations[:, stream] = rows[:, position] @ adjoint(pipeline.span @ sounding.basis)
    w = PRECODERS[precoder](estimates, pipeline.known, float(link.downlink_snr))
    rates = slot.pre_log * ue_rates(true @ w, slot.streams, link.downlink_snr[None])[:, 0]
    return Realizations(true @ back, estimates @ back, observations, pipeline.basis @ w, rates)
