"""The cells that are timed, and how."""

import os
import platform
import time
import tracemalloc
from pathlib import Path

import numpy as np

import covshape as cs

CORES = os.cpu_count()
TABLES = ["canyon_side_nlos", "canyon_main_los", "munich_street_nlos", "etoile_plaza_los"]


def six_scatterers(bs_antennas=128):
    points = [(-45, 20), (-30, 70), (-12, 30), (15, 85), (35, 25), (50, 60)]
    return cs.Street(ues=8, spacing_m=2, wall_x_m=(), scatterers_m=points).channels(bs_antennas)


def ray_traced(table):
    return cs.load_channels(cs.example_table(table), bs_antennas=128, ue_antennas=2)


def crowd(ues, bs_antennas):
    """UEs with 4 antennas and 20 paths each, in random directions."""
    rng = np.random.default_rng(0)
    ue, bs = rng.uniform(0, 180, (2, ues, 20))
    return cs.Channels.from_paths(
        [cs.ula_response(4, angles) * rng.rayleigh(1e-4, 20) for angles in ue],
        [cs.ula_response(bs_antennas, angles) for angles in bs],
    )


def seconds(*functions, repeats=5):
    """The least wall time of each function. They take turns, so that all meet the same load."""
    times = np.empty((repeats, len(functions)))
    for repeat, index in np.ndindex(times.shape):
        start = time.perf_counter()
        functions[index]()
        times[repeat, index] = time.perf_counter() - start
    return times.min(axis=0)


def peak_megabytes(function):
    """The most memory that Python and NumPy allocate at once during the call."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    blas = np.show_config("dicts")["Build Dependencies"]["blas"]
    return (
        f"{names[0] if names else platform.machine()}, {CORES} cores, {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {np.__version__}, "
        f"{blas['name']} {blas['version']}"
    )
