"""The export snippets on the page of file formats write what the reader expects."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import covshape as cs
from tests.files.helpers import assert_covariances

PAGE = (Path(__file__).parents[2] / "chapters/reference/formats.md").read_text(encoding="utf-8")


def snippet(heading):
    return re.search(rf"### Export from {heading}.*?```\w+\n(.*?)```", PAGE, re.DOTALL)[1]


def assert_both_files_agree(suffix):
    samples, covariances = (cs.load_channels(name + suffix) for name in ("samples", "covariances"))
    assert (covariances.ues, covariances.ue_antennas, covariances.bs_antennas) == (4, 2, 16)
    assert_covariances(samples, covariances.covariances())


def test_python_snippet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(snippet("Python"), {})
    assert_both_files_agree(".npz")


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_matlab_snippet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("export.m").write_text(snippet("MATLAB"))
    subprocess.run(["octave", "--norc", "--no-history", "--quiet", "export.m"], check=True)
    assert_both_files_agree(".mat")
