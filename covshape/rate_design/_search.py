"""Races of quasi-Newton climbs, which turn each UE's frame, over starts and stream counts."""

from dataclasses import dataclass

import numpy as np

from .._linalg import Array, adjoint, complex_normal, energy
from ._objective import Draws, Objective

MEMORY = 10  # steps from which L-BFGS learns the curvature
P = dict(starts=64, T=16, width=16, steps=16, rounds=2, w2=8, Tf=96, sf=10, keep=3, bits=5, half=4)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Unitary frames (C, K, N, N), and how many of their columns are used (C, K)."""

    frames: Array
    streams: Array

    def __getitem__(self, index: Array | slice) -> "Candidates":
        return Candidates(self.frames[index], self.streams[index])

    def __add__(self, other: "Candidates") -> "Candidates":
        return Candidates(
            np.vstack([self.frames, other.frames]), np.vstack([self.streams, other.streams])
        )


def turned(frames: Array, steps: Array) -> Array:
    """Rotate each pair of columns by the complex angle below the diagonal of `steps` (Cayley)."""
    lower = np.tril(steps, -1) / 2
    skew, eye = lower - adjoint(lower), np.eye(frames.shape[-1])
    return np.asarray(frames @ np.linalg.solve(eye - skew, eye + skew))


def slope(frames: Array, frames_bar: Array) -> Array:
    """The gradient in the real and imaginary parts of the `steps` of `turned`, one row each."""
    inner = adjoint(frames) @ frames_bar
    return 2 * np.tril(inner - adjoint(inner), -1).reshape(len(frames), -1).view(float)


def ranking(scores: Array) -> Array:
    """Indices from best to worst; rounding errors do not get to break ties."""
    return np.argsort(np.round((scores.max() - scores) * 1e5), kind="stable")


def _direction(gradient: Array, moves: Array, changes: Array) -> Array:
    """L-BFGS's two loops, for earlier `moves` and the falls of the gradient along them."""
    curvature = np.vecdot(moves, changes)
    usable = curvature > 1e-3 * np.sqrt(energy(moves) * energy(changes)) + 1e-12
    weights = usable / np.where(usable, curvature, 1)
    direction, shares, scale = gradient.copy(), [], np.full(len(gradient), 100.0)
    for move, change, weight in zip(moves[::-1], changes[::-1], weights[::-1], strict=True):
        shares.append(weight * np.vecdot(move, direction))
        direction -= shares[-1][:, None] * change
    for inverse in weights * energy(changes):
        np.divide(1, inverse, out=scale, where=inverse > 0)
    direction *= scale[:, None]
    for move, change, weight in zip(moves, changes, weights, strict=True):
        direction += (shares.pop() - weight * np.vecdot(change, direction))[:, None] * move
    return direction


def race(objective: Objective, field: Candidates, draws: Draws, sizes: list[int]) -> Candidates:
    """Climb from all candidates at once, keeping the best ``sizes[i]`` for step i. Best first."""
    frames, streams = field.frames, field.streams
    scores, bar = objective(frames, streams, draws)
    gradient, radius = slope(frames, bar), np.full(len(frames), 0.3)
    history = np.empty((2, 0, *gradient.shape))
    for size in sizes:
        best = ranking(scores)[:size]
        frames, streams, scores = frames[best], streams[best], scores[best]
        gradient, radius, history = gradient[best], radius[best], history[:, -MEMORY:, best]

        move = _direction(gradient, *history)
        move *= (radius / np.maximum(np.sqrt(energy(move)), radius))[:, None]
        # Steps keep a few bits only. Errors in the last digits then vanish instead of growing.
        largest = np.maximum(abs(move).max(axis=1, keepdims=True), 1e-5)
        grid = 2 ** (np.round(np.log2(largest)) - P["bits"])
        move = np.round(move / grid) * grid

        trial = turned(frames, move.view(complex).reshape(frames.shape))
        new_scores, bar = objective(trial, streams, draws)
        new_gradient, better = slope(trial, bar), new_scores > scores + 1e-6
        history = np.concatenate([history, [[move], [gradient - new_gradient]]], axis=1)
        length = np.sqrt(energy(move))
        radius = np.where(better, np.clip(2 * length, radius, 1), length / 3 + 1e-6)
        for old, new in ((frames, trial), (scores, new_scores), (gradient, new_gradient)):
            old[better] = new[better]
    return Candidates(frames, streams)[ranking(scores)]


def _starts(eigenframes: Array, limits: Array, count: int, rng: np.random.Generator) -> Candidates:
    """Eigenvectors with each common number of streams, then ever wilder variations on them."""
    common = np.minimum(np.arange(1, limits.max() + 1)[:, None], limits)
    ceilings = common[np.arange(count) % len(common)]
    streams = np.vstack([common, np.maximum(ceilings - rng.integers(0, 2, ceilings.shape), 1)])
    spread = (
        np.geomspace(0.05, 2, len(streams))[:, None, None, None]
        if 0
        else np.r_[np.full(len(common), 0.03), rng.uniform(0.1, 1.5, count)][:, None, None, None]
    )
    steps = spread * complex_normal(rng, len(streams), *eigenframes.shape)
    return Candidates(turned(eigenframes, steps), streams)


def _neighbours(
    parents: Candidates, limits: Array, count: int, rng: np.random.Generator
) -> Candidates:
    """Copies in which a UE gains or loses a stream, reorders its columns or turns at random."""
    children = parents[np.arange(count) % len(parents.frames)]
    ues, n = parents.frames.shape[1:3]
    for frames, streams in zip(children.frames, children.streams, strict=True):
        for k in rng.permutation(ues)[: rng.integers(1, 3)]:
            kind = rng.integers(3)
            options = [c for c in (streams[k] - 1, streams[k] + 1) if 1 <= c <= limits[k]]
            if kind == 0 and options or rng.random() < 0.3 and options:
                streams[k] = rng.choice(options)
            if kind == 1:
                i = rng.integers(min(streams[k], n - 1))
                j = rng.integers(i + 1, n)
                frames[k][:, [i, j]] = frames[k][:, [j, i]]
            if kind == 2:
                frames[k] = turned(frames[k], complex_normal(rng, n, n))
    return children


def search(objective: Objective, eigenframes: Array, limits: Array, effort: float) -> Candidates:
    """The best few candidates, with at most ``limits[k]`` streams for UE k."""
    rng = objective.rng

    def heat(field: Candidates, width: int, draws: Draws) -> Candidates:
        scores, _ = objective(field.frames, field.streams, draws, gradient=False)
        sizes = [max(2, round(width / 2 ** (step // P["half"]))) for step in range(P["steps"])]
        return race(objective, field[ranking(scores)[:width]], draws, sizes)

    more = effort ** (1 / 3)
    draws = objective.draw(round(P["T"] * max(more, 1)))
    best = heat(
        _starts(eigenframes, limits, round(P["starts"] * more**2), rng),
        max(2, round(P["width"] * more**2)),
        draws,
    )
    for _ in range(round(P["rounds"] * more)):
        new = heat(
            _neighbours(best[:2], limits, round(4 * P["w2"] * more), rng),
            max(2, round(P["w2"] * more)),
            draws,
        )
        best = race(objective, best + new, draws, [])
    keep = round(P["keep"] * max(more, 1))
    return race(
        objective,
        best,
        objective.draw(round(P["Tf"] * more**2)),
        [keep] * 3 + [max(1, keep // 3)] * round(P["sf"] * max(more, 1) - 3),
    )
