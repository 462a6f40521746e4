"""Public calls at large sizes, each in a forked process whose memory is capped.

`test_limits.py` runs this file as a script. It reads a list of cases and writes how each ended.
"""

import contextlib
import json
import os
import resource
import signal
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import covshape as cs
from covshape import _checks
from covshape.files import _limits
from covshape.link import errors
from covshape.link.estimation import ESTIMATORS
from covshape.link.precoding import PRECODERS

SMALL = {
    "ues": 2, "n": 2, "m": 4, "paths": 3, "length": 2, "powers": 1, "realizations": 2, "starts": 1,
    "soundings": 4, "candidates": 2, "effort": 0.01, "general": False,
    "pilots": "default", "shaped": False, "believed": False,
    "estimator": "joint", "precoder": "mmse", "objective": "sum_rate",
}  # fmt: skip


def normal(*shape):
    rng = np.random.default_rng(shape)
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0]


def view(*shape):
    """An array that takes no memory until it is copied."""
    return np.broadcast_to(1.0, shape)


def channels(s):
    if s.general:
        return cs.Channels.from_samples(1e-4 * normal(s.ues, s.paths, s.n, s.m))
    return cs.Channels.from_paths(1e-4 * normal(s.ues, s.n, s.paths), normal(s.ues, s.m, s.paths))


def link(s):
    given = {
        "default": lambda: {},
        "one": lambda: {"pilots": [0] * s.ues, "pilot_length": s.length * s.n},
        "slots": lambda: {"slots": range(s.ues)},
        "matrices": lambda: {"pilot_matrices": matrices(s)},
    }
    powers = np.linspace(0, 30, s.powers) if s.powers > 1 else 30
    return cs.Link(bs_power_dbm=powers, **given[s.pilots]())


def matrices(s):
    x = normal(s.ues, s.length, s.n)
    return x / np.linalg.norm(x, axis=(1, 2), keepdims=True)


def own_precoder(estimates, known):
    assert known.error_covariances.shape[1] == estimates.shape[2]
    return estimates.conj().mT / (1 + np.linalg.norm(estimates))


def run(call, s):
    precoder = own_precoder if s.precoder == "own" else s.precoder
    options = {"precoder": precoder, "estimator": s.estimator}
    believed = s.channels.scaled(1) if s.believed else None
    return call(s.channels, s.shaping, s.link, s.realizations, believed=believed, **options)


def pair(s):
    return s.channels.select([0, s.ues - 1])


def street(s):
    return cs.Street(s.ues, spacing_m=1e-4, wall_x_m=(55,), rays_per_wall=s.paths)


def scene(s):
    return cs.Scene(view(s.ues, 2), walls=(cs.Wall((30, 0), rays=s.paths),))


def polarised(s):
    rows = np.random.default_rng(0).uniform(1, 89, (min(s.ues * s.paths, 2000), 2))
    lines = [f"{i % s.ues},-90,{aod},{aoa},9,{5 * s.general}" for i, (aod, aoa) in enumerate(rows)]
    header = "ue,power_db,aod_az_deg,aoa_az_deg,xpr_db,aod_az_spread_deg"
    Path("rays.csv").write_text("\n".join([header, *lines, ""]))
    bs, phone = (cs.AntennaArray(-(-size // 2), slants_deg=(0, 90)) for size in (s.m, s.n))
    return cs.load_channels("rays.csv", bs_antennas=bs, ue_antennas=phone)


def traced(s):
    """What `channels_from_sionna` reads of a trace."""
    a = view(s.ues, s.n, 1, s.m, s.paths)
    return SimpleNamespace(a=(a, a), valid=np.broadcast_to(True, (s.ues, 1, s.paths)))


def result(size):
    return {"y": ("i", np.ones(size))}


def interrupted(s):
    """A checkpoint with the first of many points."""

    def first_only(x):
        if x:
            raise KeyboardInterrupt
        return result(size)

    folder, size = tempfile.mkdtemp(dir="."), s.m
    with contextlib.suppress(KeyboardInterrupt, ValueError):
        cs.sweep(first_only, {"x": range(s.ues)}, checkpoint=folder)
    return folder


# These build their arguments themselves, from sizes alone.
BUILDERS = {
    "ula_response": lambda s: cs.ula_response(s.m, view(s.paths)),
    "upa_response": lambda s: cs.upa_response(s.m, s.n, view(s.paths, 1), view(s.ues)),
    "direction": lambda s: cs.direction(view(s.paths, 1), view(s.m)),
    "AntennaArray.positions": lambda s: cs.AntennaArray(s.m, s.n).positions(),
    "AntennaArray.departure": lambda s: cs.AntennaArray(s.m, s.n).departure(view(s.paths, 3)),
    "AntennaArray.arrival": lambda s: cs.AntennaArray(s.m, s.n).arrival(view(s.paths, 3)),
    "AntennaArray.fields": lambda s: cs.AntennaArray(s.m, slants_deg=0).fields(view(s.paths), 90),
    "Wall.bounces": lambda s: cs.Wall((30, 0), rays=s.paths).bounces(np.ones(2)),
    "Scene.bounces": lambda s: scene(s).bounces(0),
    "Scene.paths": lambda s: scene(s).paths(0),
    "Scene.channels": lambda s: scene(s).channels(s.m, s.n),
    "Street.scene": lambda s: street(s).scene(),
    "Street.channels": lambda s: street(s).channels(s.m, s.n),
    "Street.from_parameters": lambda s: cs.Street.from_parameters({"rays_per_wall": s.paths}),
    "random_scene": lambda s: cs.random_scene(0, ues=s.ues).channels(s.m, s.n),
    "Channels.from_paths": lambda s: cs.Channels.from_paths(
        view(s.ues, s.n, s.paths), view(s.ues, s.m, s.paths)
    ),
    "Channels.from_covariances": lambda s: cs.Channels.from_covariances(
        view(s.ues, s.n * s.m, s.n * s.m), s.n
    ),
    "Channels.from_samples": lambda s: cs.Channels.from_samples(view(s.ues, s.paths, s.n, s.m)),
    "Channels.from_kronecker": lambda s: cs.Channels.from_kronecker(
        view(s.ues, s.n, s.n), view(s.ues, s.m, s.m)
    ),
    "Link": lambda s: cs.Link(pilot_matrices=np.broadcast_to(0.01, (s.ues, s.length, s.n))),
    "Link.pilots_for": lambda s: cs.Link().pilots_for(s.ues),
    "Link.scheduled": lambda s: cs.Link().scheduled(range(s.ues)),
    "Link.plan": lambda s: cs.Link().plan([s.n] * s.ues),
    "load_channels": polarised,
    "channels_from_sionna": lambda s: cs.channels_from_sionna(traced(s)),
    "sweep": lambda s: cs.sweep(lambda x: result(s.m), {"x": range(s.ues)}),
    "load_checkpoint": lambda s: cs.load_checkpoint(interrupted(s)),
}
# These are given channels, a shaping and a link, which are made before the memory is capped.
USERS = {
    "Channels.select": lambda s: s.channels.select([0] * s.starts).scaled(3),
    "Channels.scaled": lambda s: s.channels.scaled(3),
    "Channels.with_gains": lambda s: s.channels.with_gains("gaussian"),
    "Channels.mean_gains_db": lambda s: s.channels.mean_gains_db(),
    "Channels.covariances": lambda s: s.channels.covariances(),
    "Channels.receive_covariances": lambda s: s.channels.receive_covariances(),
    "Channels.transmit_covariances": lambda s: s.channels.transmit_covariances(),
    "Channels.kronecker_residuals": lambda s: s.channels.kronecker_residuals(),
    "Channels.sample": lambda s: s.channels.sample(s.realizations),
    "save_channels": lambda s: cs.save_channels("saved.npz", s.channels),
    "eigenvector_shaping": lambda s: cs.eigenvector_shaping(s.channels, None),
    "effective_covariances": lambda s: cs.effective_covariances(s.channels, s.shaping),
    "interference_variance": lambda s: cs.interference_variance(s.channels, s.shaping),
    "block_coordinate_descent": lambda s: cs.block_coordinate_descent(s.channels, s.starts),
    "alternating_optimization": lambda s: cs.alternating_optimization(pair(s), s.starts),
    "distributed_vector": lambda s: cs.distributed_vector(s.channels, 0, starts=s.starts),
    "exhaustive_search": lambda s: cs.exhaustive_search(pair(s), s.candidates),
    "mrt_moments": lambda s: cs.mrt_moments(s.channels, s.vectors, s.indexed),
    "mrt_sinr": lambda s: cs.mrt_sinr(s.channels, s.vectors, s.indexed, perfect_csi=True),
    "rate_bound": lambda s: cs.rate_bound(s.channels, s.vectors, s.indexed),
    "learn_channels": lambda s: cs.learn_channels(s.channels, s.link, s.soundings),
    "simulate": lambda s: run(cs.simulate, s),
    "Outcome.dataset": lambda s: run(cs.simulate, s).dataset(),
    "realize": lambda s: run(cs.realize, SimpleNamespace(**vars(s) | {"link": s.single})),
    "compare": lambda s: cs.compare(
        s.channels, s.indexed, effort=s.effort, realizations=s.realizations, strong_realizations=2
    ),
    "design": lambda s: cs.design(
        s.channels, s.indexed._at_one_power(), objective=s.objective, effort=s.effort
    ),
    "design_pilots": lambda s: cs.design_pilots(
        s.channels, s.indexed, s.length, objective=s.objective, effort=s.effort
    ),
}


LARGEST = {
    "ues": 3000, "n": 1024, "m": 10**5, "paths": 10**5, "length": 10**5, "powers": 10**4,
    "realizations": 10**7, "candidates": 400, "starts": 10**5, "soundings": 10**6,
}  # fmt: skip
CHOICES = {
    "effort": [0.01, 1, 1000],
    "general": [False, False, True],
    "pilots": ["default", "one", "slots", "matrices"],
    "shaped": [False, True],
    "believed": [False, False, True],
    "estimator": ESTIMATORS,
    "precoder": [*PRECODERS, "own"],
    "objective": ["sum_rate", "proportional_fairness"],
}


def random_case(call, rng, most):
    """A case with some large sizes. Its channels and pilots hold up to `most` numbers."""
    while True:
        sizes = {
            k: 1 + int(top ** rng.random()) for k, top in LARGEST.items() if rng.random() < 0.6
        }
        choices = {name: options[rng.integers(len(options))] for name, options in CHOICES.items()}
        s = SimpleNamespace(**SMALL | sizes | choices)
        given = s.ues * s.paths * (s.n * s.m if s.general else s.n + s.m)
        given += s.ues * s.length * s.n * (s.pilots == "matrices")
        slow = s.general and s.paths >= s.n * s.m > 200 or s.ues > 300 and s.general
        if call in BUILDERS or (given <= most and not slow):
            return {"call": call, **sizes, **choices}


def arguments(case):
    s = SimpleNamespace(**SMALL | case)
    if s.call in USERS:
        s.channels, s.link = channels(s), link(s)
        s.vectors = np.broadcast_to(np.eye(1, s.n), (s.ues, s.n))
        s.shaping = s.vectors if s.shaped else None
        s.indexed = replace(s.link, pilot_matrices=None)
        s.single = replace(s.link, slots=None, bs_power_dbm=30)
    return s


def ending(case, room):
    """How the call ends with `room` more bytes. Its ``seconds`` of work, if any, stop it."""
    s = arguments(case)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + room, used + room))
    signal.setitimer(signal.ITIMER_PROF, case.get("seconds", 0))
    try:
        (BUILDERS | USERS)[s.call](s)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return "works"


def forked(function, *args):
    """What the function returns in a process of its own, which may be stopped or may crash."""
    read, write = os.pipe()
    if not (pid := os.fork()):
        try:
            os.write(write, function(*args).encode())
        finally:
            os._exit(0)
    os.close(write)
    with os.fdopen(read) as pipe:
        said = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    return said or ("slow" if code == -signal.SIGPROF else f"crashed with {code}")


def prepare(shrink):
    """Load what the calls import and what BLAS keeps, and then divide the limits by `shrink`."""
    warnings.simplefilter("ignore")
    for name in ("Outcome.dataset", "learn_channels", "design_pilots", "load_channels", "sweep"):
        (BUILDERS | USERS)[name](arguments({"call": name, "objective": "proportional_fairness"}))
    _checks.MOST_NUMBERS //= shrink
    _limits.NUMBERS //= shrink
    errors.MOST_DENSE //= shrink


if __name__ == "__main__":
    job = json.load(sys.stdin)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        prepare(job["shrink"])
        print(json.dumps([forked(ending, case, job["room"]) for case in job["cases"]]))
