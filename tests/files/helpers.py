"""Small inputs for the readers, and the channel model written out as their oracle."""

import h5py
import numpy as np

HEADER = "ue,power_db,aod_az_deg,aod_zen_deg,aoa_az_deg,aoa_zen_deg"
ARRAYS = {"bs_antennas": (3, 2), "ue_antennas": 2}


def random_rays(seed=0, ues=3, paths=4):
    """Rows under HEADER, rounded so that every spelling of a number has the same value."""
    rng = np.random.default_rng(seed)
    values = rng.uniform([-120, -180, 60, -180, 60], [-80, 180, 120, 180, 120], (ues * paths, 5))
    return np.column_stack([np.repeat(range(ues), paths), values.round(3)])


def table_text(rays, header=HEADER, names=None):
    rows = (
        [names[int(r[0])] if names else f"{r[0]:.0f}", *(f"{x:.3f}" for x in r[1:])] for r in rays
    )
    return "\n".join([header, *map(",".join, rows)]) + "\n"


def literal_covariances(rays, bs_positions=None, ue_positions=None):
    """Sum over paths of power vec(a b^T) vec(a b^T)^H; by default for the arrays of ARRAYS."""
    if bs_positions is None:
        bs_positions = [(0, column / 2, row / 2) for column in range(3) for row in range(2)]
        ue_positions = [(0, 0, 0), (0, 0.5, 0)]

    def response(positions, azimuth, zenith):
        az, zen = np.radians([azimuth, zenith])
        towards = [np.sin(zen) * np.cos(az), np.sin(zen) * np.sin(az), np.cos(zen)]
        return np.exp(2j * np.pi * np.array(positions) @ towards)

    sigma = {}
    for ue, power_db, *angles in rays:
        h = np.outer(response(ue_positions, *angles[2:]), response(bs_positions, *angles[:2]))
        vec = h.ravel(order="F")
        sigma[ue] = sigma.get(ue, 0) + 10 ** (power_db / 10) * np.outer(vec, vec.conj())
    return np.array([sigma[ue] for ue in sorted(sigma)])


def random_samples(ues=3, samples=40, n=2, m=4, seed=0):
    """Samples (K, T, N, M) and their second moments (K, NM, NM)."""
    h = np.random.default_rng(seed).normal(size=(ues, samples, n, m, 2)) @ [1, 1j]
    vecs = np.array([[one.ravel(order="F") for one in ue] for ue in h])
    return h, np.einsum("kti,ktj->kij", vecs, vecs.conj()) / samples


def save_mat73(path, **variables):
    """MATLAB's v7.3: HDF5 after a 512-byte header, axes reversed, complex numbers as records."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            text = isinstance(value, str)
            x = np.atleast_2d(np.array(list(map(ord, value)), "u2") if text else value).T
            if np.iscomplexobj(x):
                x = np.rec.fromarrays([x.real, x.imag], names="real,imag")
            file.create_dataset(name, data=x, compression="gzip")
            file[name].attrs["MATLAB_class"] = np.bytes_("char" if text else "double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def assert_covariances(channels, expected, tolerance=1e-9):
    found = channels.covariances()
    assert found.shape == expected.shape
    for one, other in zip(found, expected, strict=True):
        assert np.linalg.norm(one - other) <= tolerance * np.linalg.norm(other)
