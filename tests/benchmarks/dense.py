"""The baseline: scheme (B) in dense, batched, double-precision NumPy, written to be quick.

It prepares its M x M filters once, keeps its batches in the cache, multiplies whole batches in
single calls, and solves only L x L systems per realization, by the push-through identity.
"""

import numpy as np

from tests.literal import herm


def dense_simulation(channels, link, realizations=5000, seed=0, batch=125):
    """The sum rate, its standard error and the NMSE, for channels made of paths."""
    rng = np.random.default_rng(seed)
    ues, n, m = channels.ues, channels.ue_antennas, channels.bs_antennas
    pilots, streams = np.array(link.pilots_for(ues)), ues * n
    snr = link.uplink_snr / n
    noise = 1 / ((pilots.max() + 1) * n * snr)
    rays = np.zeros((ues, n, max(t.shape[0] for t in channels.terms), m), complex)
    for k, terms in enumerate(channels.terms):
        rays[k, :, : terms.shape[0]] = terms.ue[:, :, None] * herm(terms.bs)
    phi = herm(rays) @ rays
    q = np.array([phi[pilots == p].sum(axis=0) for p in pilots]) + noise * np.eye(m)
    filters = np.linalg.solve(q, phi)
    z_inverse = np.linalg.inv(np.eye(m) + snr * (phi - phi @ filters).sum(axis=(0, 1)))
    own = np.arange(streams).reshape(ues, n)

    totals, ratios = [], []
    for start in range(0, realizations, batch):
        count = min(batch, realizations - start)
        g = np.exp(2j * np.pi * rng.random((ues, 1, count, rays.shape[2]))) @ rays
        y = rng.normal(0, np.sqrt(noise / 2), (pilots.max() + 1, n, count, 2 * m)).view(complex)
        for k in range(ues):
            y[pilots[k]] += g[k]
        g_hat = y[pilots] @ filters
        error = g_hat - g
        ratios.append((np.vecdot(error, error).real / np.vecdot(g, g).real).mean(axis=1))

        filtered = (g_hat.reshape(-1, m) @ z_inverse).reshape(streams, count, m).swapaxes(0, 1)
        g, g_hat = (x.reshape(streams, count, m).swapaxes(0, 1) for x in (g, g_hat))
        rows = np.linalg.inv(filtered @ herm(g_hat) + np.eye(streams) / snr) @ filtered  # W^H
        heard = g @ herm(rows) / np.sqrt(streams * np.vecdot(rows, rows).real)[:, None]

        heard = heard.reshape(count, ues, n, streams)
        signal = np.take_along_axis(heard, own[None, :, None], axis=3)
        combiners = np.linalg.solve(heard @ herm(heard) + np.eye(n) / link.downlink_snr, signal)
        mse = 1 - np.vecdot(signal, combiners, axis=2).real  # 1 / (1 + SINR)
        totals.append(-np.log2(mse).sum(axis=(1, 2)))
    totals = np.concatenate(totals)
    return totals.mean(), totals.std(ddof=1) / np.sqrt(realizations), np.hstack(ratios).mean(axis=1)
