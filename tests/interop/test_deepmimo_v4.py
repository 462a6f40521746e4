"""Our channels against DeepMIMO's, on a scenario that its own converter writes from a trace."""

import contextlib

import deepmimo as dm
import numpy as np
import pytest
from deepmimo.exporters.sionna_exporter import sionna_exporter

import covshape as cs
from tests.files.helpers import assert_covariances


@pytest.fixture(scope="module")
def scenario(trace, tmp_path_factory):
    """The scenario's folder, DeepMIMO's dataset of it, and the paths that it was made from."""
    root = tmp_path_factory.mktemp("deepmimo")
    scene, paths, settings = trace()
    with contextlib.chdir(root):
        sionna_exporter(scene, paths, settings, "canyon")
        name = dm.convert("canyon", overwrite=True, vis_scene=False)
        folder = root / dm.get_scenario_folder(name)
        assert folder.is_dir()  # Otherwise dm.load would offer to download it.
        return folder, dm.load(name), paths


@pytest.mark.parametrize(("columns", "rows", "spacing"), [(8, 1, 0.5), (4, 2, 0.5), (3, 2, 0.7)])
def test_covariances_equal_those_of_deepmimos_path_channels(scenario, columns, rows, spacing):
    folder, dataset, _ = scenario
    settings = dm.ChannelParameters(
        bs_antenna={"shape": [columns, rows], "spacing": spacing},
        ue_antenna={"shape": [2, 1]},
        freq_domain=False,
    )
    a = np.asarray(dataset.compute_channels(settings), complex)[[0, 1, 3]]  # (K, N, M, paths)
    vectors = a.swapaxes(1, 2).reshape(len(a), -1, a.shape[-1])
    # DeepMIMO's antenna index runs along y first, and ours along `up` first.
    bs = cs.AntennaArray(rows, columns, spacing, axis=(0, 0, 1), up=(0, 1, 0))
    with pytest.warns(UserWarning, match="blocked.*'2'"):
        channels = cs.load_channels(folder, bs_antennas=bs, ue_antennas=2)
    assert channels.names == ("0", "1", "3")
    assert_covariances(channels, vectors @ vectors.conj().swapaxes(1, 2), 1e-4)


def test_the_folder_and_the_trace_give_the_same_channels(scenario):
    folder, _, paths = scenario
    arguments = {"bs_antennas": (4, 2), "ue_antennas": 2, "ues": [3, 0, 1]}
    direct = cs.channels_from_sionna(paths, **arguments)
    assert_covariances(cs.load_channels(folder, **arguments), direct.covariances(), 1e-4)
