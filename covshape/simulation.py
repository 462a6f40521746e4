"""Monte Carlo rates and estimation errors, with their standard errors."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks
from ._linalg import Array, adjoint, energy
from .channels import Channels
from .estimation import ESTIMATORS
from .link import Link
from .pipeline import Pipeline
from .precoding import PRECODERS, SAME_AT_ALL_POWERS
from .rates import ue_rates
from .shaping import Shaping, shaping_matrices

if TYPE_CHECKING:
    import xarray as xr

BATCH_ENTRIES = 2**17  # entries in a batch's largest array: it fits the cache, at any size


@dataclass(frozen=True, eq=False)
class Outcome:
    """Means over the realizations; each ``_error`` is the standard error of its mean.

    Rates are in bit/s/Hz. They gain a leading axis when `bs_power_dbm` is a sequence.

    Attributes
    ----------
    sum_rate, sum_rate_error
        Eq. (5) or (11), times the pre-log factor of slots and pilots, if any.
    rates, rates_error
        Per UE, shaped (K,).
    nmse, nmse_error
        The paper's ``E[||g_hat - g||^2 / ||g||^2]``, averaged over each UE's streams, (K,).
    nmse_of_means
        ``E||g_hat - g||^2 / E||g||^2`` over each UE's streams, (K,). It comes from the
        covariances, with no Monte Carlo error, unless a LoS path has a fixed phase.
    bs_power_dbm
        The link's power or powers.
    """

    sum_rate: Any
    sum_rate_error: Any
    rates: Array
    rates_error: Array
    nmse: Array
    nmse_error: Array
    nmse_of_means: Array
    bs_power_dbm: Any

    def dataset(self) -> "xr.Dataset":
        """The outcome with labelled axes and units, as `sweep` wants it.

        It adds ``weakest_rate``, the least of the UEs' mean rates, and that UE's standard error.
        """
        import xarray as xr

        power = ["bs_power_dbm"] * np.ndim(self.bs_power_dbm)
        rate, ratio = {"units": "bit/s/Hz"}, {"units": "1"}
        data = xr.Dataset(coords={"ue": np.arange(len(self.nmse))})
        if power:
            data.coords["bs_power_dbm"] = (power, list(self.bs_power_dbm), {"units": "dBm"})
        weakest = self.rates.argmin(axis=-1, keepdims=True)
        for suffix in ("", "_error"):
            rates = getattr(self, f"rates{suffix}")
            data[f"sum_rate{suffix}"] = (power, getattr(self, f"sum_rate{suffix}"), rate)
            least = np.take_along_axis(rates, weakest, -1)[..., 0]
            data[f"weakest_rate{suffix}"] = (power, least, rate)
            data[f"rates{suffix}"] = ([*power, "ue"], rates, rate)
            data[f"nmse{suffix}"] = ("ue", getattr(self, f"nmse{suffix}"), ratio)
        return data.assign(nmse_of_means=("ue", self.nmse_of_means, ratio))


class _Mean:
    """A running mean and its standard error, so that no realization needs to be kept."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Any = 0.0
        self.squares: Any = 0.0

    def add(self, batch: Array) -> None:
        size, mean = len(batch), batch.mean(axis=0)
        shift, share = mean - self.mean, size / (self.count + size)
        self.squares += ((batch - mean) ** 2).sum(axis=0) + shift**2 * self.count * share
        self.mean += shift * share
        self.count += size

    @property
    def error(self) -> Any:
        return np.sqrt(self.squares / (self.count * (self.count - 1)))


def _pipelines(
    channels: Channels, shaping: Shaping, link: Link, seed: int, precoder: str, estimator: str
) -> list[Pipeline]:
    """Check the arguments, and prepare each slot."""
    _checks.choice("precoder", precoder, PRECODERS)
    _checks.choice("estimator", estimator, ESTIMATORS)
    seed, matrices = _checks.whole("seed", seed, 0), shaping_matrices(channels, shaping)
    gain_db = channels.mean_gains_db().max()
    snr_db = gain_db + 10 * np.log10(link.downlink_snr.max())
    if (gain_db > -25 and snr_db > 70) or snr_db < -70:
        cause = "lack path loss" if snr_db > 0 else "have their path loss applied twice"
        warnings.warn(
            f"the SNR per antenna is {snr_db:.0f} dB, which is absurd: with a mean gain of "
            f"{gain_db:.0f} dB the channels may {cause}. Scale them or change the link's powers",
            stacklevel=3,
        )
    plan = link.plan([matrix.shape[1] for matrix in matrices])
    return [Pipeline(channels, matrices, slot, estimator, seed) for slot in plan]


def _rates(pipeline: Pipeline, true: Array, estimates: Array, precoder: str, snrs: Array) -> Array:
    """Rates (T, powers, UEs of the slot)."""
    rates = []
    for part in [snrs] if precoder in SAME_AT_ALL_POWERS else snrs[:, None]:
        w = PRECODERS[precoder](estimates, pipeline.known, part[0])
        rates.append(ue_rates(true @ w, pipeline.slot.streams, part))
    return pipeline.slot.pre_log * np.concatenate(rates, axis=1)


def simulate(
    channels: Channels,
    shaping: Shaping,
    link: Link,
    realizations: int = 5000,
    seed: int = 0,
    *,
    precoder: str = "mmse",
    estimator: str = "per_stream",
) -> Outcome:
    """Draw channels, estimate them from pilots, precode, combine, and average the rates.

    Parameters
    ----------
    shaping
        None for scheme (B), or per UE a unit vector (N,), a matrix (N, L_k) with orthonormal
        columns, or None. One vector for every UE is scheme (A).
    realizations, seed
        One seed gives all shapings, precoders and powers the same channel matrices.
    precoder
        ``"mmse"``, ``"rzf"`` or ``"mrt_equal_power"``, each with equal power per stream;
        ``"mrt"``, normalised as in eq. (14); ``"block_diagonalization"``; or ``"wmmse"``.
    estimator
        ``"per_stream"`` as in the paper, ``"joint"`` over each UE's streams, or ``"perfect"``.

    Examples
    --------
    One path of gain -100 dB, 4 x 1 antennas and Table I's 110 dB give log2(1 + 40):

    >>> channels = Channels.from_paths([[[1e-5]]], [np.ones((4, 1))])
    >>> round(simulate(channels, None, Link(), realizations=10).sum_rate, 3)
    5.358
    """
    total = _checks.whole("realizations", realizations, 2)
    pipelines = _pipelines(channels, shaping, link, seed, precoder, estimator)
    snrs, ues = link.downlink_snr.reshape(-1), channels.ues
    widest = max(
        len(p.stream_power) * max(len(p.stream_power), p.basis.shape[1]) for p in pipelines
    )
    batch = int(np.clip(BATCH_ENTRIES // widest, 32, 1024))

    sum_rate, rate, nmse, powers = _Mean(), _Mean(), _Mean(), np.zeros((2, ues))
    for start in range(0, total, batch):
        count = min(batch, total - start)
        rates, ratios = np.empty((count, len(snrs), ues)), np.empty((count, ues))
        for pipeline in pipelines:
            slot = pipeline.slot
            true, estimates, _ = pipeline.draw(count)
            rates[..., slot.ues] = _rates(pipeline, true, estimates, precoder, snrs)
            error, strength = energy(estimates - true), energy(true)
            ratio = np.add.reduceat(error / strength, slot.first_streams, axis=1)
            ratios[:, slot.ues] = ratio / slot.streams
            means = [pipeline.error_power, pipeline.stream_power]
            if channels.gains == "fixed_los":  # UEs are then correlated, and the formulas fail
                means = [error.sum(axis=0), strength.sum(axis=0)]
            powers[:, slot.ues] += np.add.reduceat(means, slot.first_streams, axis=1)
        sum_rate.add(rates.sum(axis=2))
        rate.add(rates)
        nmse.add(ratios)

    summary = [sum_rate.mean, sum_rate.error, rate.mean, rate.error]
    if link.downlink_snr.ndim == 0:
        summary = [float(summary[0][0]), float(summary[1][0]), rate.mean[0], rate.error[0]]
    a, b, c, d = summary
    return Outcome(a, b, c, d, nmse.mean, nmse.error, powers[0] / powers[1], link.bs_power_dbm)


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
    pipeline, *more = _pipelines(channels, shaping, link, seed, precoder, estimator)
    if more or link.downlink_snr.ndim:
        raise ValueError("link has several slots or a list for bs_power_dbm; realize takes one")
    true, estimates, observed = pipeline.draw(count)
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
