"""One street, traced by the real Sionna RT. Run these tests with `make test-interop`."""

import pytest
from sionna import rt

SOLVER = {"max_depth": 3, "samples_per_src": 100_000, "refraction": False, "seed": 1}
# The third UE stands inside a building, where no path reaches it.
UES = [(10, -7, 1.5), (35, 2, 1.5), (-40, -25, 1.5), (10, 5, 1.5)]


@pytest.fixture(scope="session")
def trace():
    def trace(bs=(1, 1), ue=(1, 1), pattern="iso", polarization="V", turn=(0, 0, 0), **solver):
        """The scene, its paths and the solver's settings, for arrays of (columns, rows)."""
        scene = rt.load_scene(rt.scene.simple_street_canyon)
        scene.frequency = 3.5e9
        scene.tx_array, scene.rx_array = (
            rt.PlanarArray(num_cols=c, num_rows=r, pattern=pattern, polarization=polarization)
            for c, r in (bs, ue)
        )
        scene.add(rt.Transmitter("bs", position=[-45, 0, 20], orientation=list(turn)))
        for k, position in enumerate(UES):
            scene.add(rt.Receiver(f"ue{k}", position=list(position)))
        return scene, rt.PathSolver()(scene, **SOLVER | solver), SOLVER | solver

    return trace
