"""The one pipeline of every scheme: statistics -> shaping -> estimation -> precoding.

Every channel, estimate and precoder lies in the span of the UEs' BS-side responses. All that
does not change between realizations is prepared once, in the D <= M coordinates of that span.
"""

from collections.abc import Sequence

import numpy as np

from ._linalg import Array, energy, span_basis
from .channels import Channels
from .draws import GainSource, NoiseSource
from .estimation import error_modes, soundings
from .link import Slot
from .precoding import Knowledge
from .terms import GeneralTerms


class Pipeline:
    """Draws the effective channels of one slot, and the BS's estimates of them."""

    def __init__(
        self, channels: Channels, matrices: Sequence[Array], slot: Slot, estimator: str, seed: int
    ) -> None:
        span = span_basis([channels.terms[k].bs_root() for k in slot.ues])
        unshaped = [channels.terms[k].projected(span) for k in slot.ues]
        shaped = [t.shaped(matrices[k]) for t, k in zip(unshaped, slot.ues, strict=True)]

        self.soundings, regulariser, turn = [], np.ones(span.shape[1]), np.eye(span.shape[1])
        if estimator != "perfect":
            self.soundings = soundings(slot, unshaped, shaped, joint=estimator == "joint")
            regulariser, turn = error_modes(slot, self.soundings)

        # Turning the coordinates makes the regulariser diagonal, which saves a product per draw.
        self.slot, self.span, self.basis = slot, span, span @ turn
        self.factors = [terms.projected(turn).factor for terms in shaped]
        self.filters = [s.whitening @ s.estimates @ turn for s in self.soundings]
        self.stream_power = np.concatenate([energy(f).sum(axis=0) for f in self.factors])
        self.error_power = np.zeros_like(self.stream_power)
        for sounding in self.soundings:
            self.error_power[sounding.streams] = energy(sounding.errors).sum(axis=1)
        self.known = Knowledge(slot.streams, slot.stream_snr, regulariser, self.stream_power.sum())

        self.gains = [
            GainSource(seed, int(k), channels.terms[k].shape[0], channels.gains) for k in slot.ues
        ]
        rough = any(isinstance(terms, GeneralTerms) for terms in unshaped)
        self.noises = [
            [NoiseSource(seed, (slot.index, *key), span @ s.basis, rough) for key in s.sequences]
            for s in self.soundings
        ]

    def draw(self, count: int) -> tuple[Array, Array, list[Array]]:
        """The next realizations: channels and estimates (count, L, D), and each sounding's y."""
        alphas = [source.draw(count) for source in self.gains]
        true = np.empty((count, len(self.stream_power), self.basis.shape[1]), complex)
        for alpha, factor, block in zip(alphas, self.factors, self.known.blocks(), strict=True):
            np.matmul(alpha, factor.reshape(len(factor), -1), out=true[:, block].reshape(count, -1))
        if not self.soundings:
            return true, true, []
        estimates, observed = np.empty_like(true), []
        for sounding, filters, noises in zip(
            self.soundings, self.filters, self.noises, strict=True
        ):
            y = np.hstack([alphas[k] for k in sounding.ues]) @ sounding.mixing
            y += np.hstack([noise.draw(count) for noise in noises])
            for stream, matrix in zip(sounding.streams, filters, strict=True):
                np.matmul(y, matrix, out=estimates[:, stream])
            observed.append(y)
        return true, estimates, observed
