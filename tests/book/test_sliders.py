import json
from base64 import b64decode

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covshape.book.sliders import MIME_TYPE, Panel, slider

X = np.arange(4.0)
FRAMES = np.array([X, X**2, -X])


def unpacked(item):
    if "bdata" not in item:
        return item
    return np.frombuffer(b64decode(item["bdata"]), "<" + item["dtype"]).tolist()


def shown(*panels, positions=(1, 2, 3), **options):
    outputs = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("IPython.display.display", lambda data, raw: outputs.append(data))
        slider("Power", positions, *panels, alt="Curves.", **options)
    return json.loads(json.dumps(outputs[0][MIME_TYPE], allow_nan=False), object_hook=unpacked)


def panel(curves, **options):
    return Panel(X, curves, "x", "y", **options)


def test_plotly_itself_reaches_each_frame_through_the_steps():
    marker = (np.c_[[0.0, 1.0, 2.0]], np.c_[[5.0, 6.0, 7.0]])
    stored = shown(panel({"stays": X, "moves": FRAMES}), panel({"marker": marker}), start=1)
    figure = go.Figure(stored["data"], stored["layout"])
    assert list(figure.data[1].y) == list(FRAMES[1])
    for index, step in enumerate(stored["layout"]["sliders"][0]["steps"]):
        figure.plotly_restyle(*step["args"])
        stays, moves, point = figure.data
        assert list(stays.y) == list(moves.x) == list(X)
        assert list(moves.y) == list(FRAMES[index])
        assert (point.x, point.y, point.mode) == ((index,), (index + 5,), "markers")


@given(st.integers(-14, 14), st.integers(0, 1000))
def test_values_are_kept_to_a_thousandth_of_the_axis_at_any_scale(exponent, seed):
    frames = np.random.default_rng(seed).normal(size=(3, 4)) * 10.0**exponent
    steps = shown(panel({"a": frames}))["layout"]["sliders"][0]["steps"]
    stored = np.array([step["args"][0]["y"][0] for step in steps])
    assert np.abs(stored - frames).max() <= np.ptp(frames) / 1000


def test_rounding_errors_do_not_change_the_stored_figure():
    def figure(noise, null_db):
        frames = np.tile([0.0625 + noise, noise, null_db, 1.0], (3, 1))
        return json.dumps(shown(panel({"a": frames}, y_range=(-1, 1))))

    assert figure(1e-15, -310.0) == figure(-1e-15, -np.inf)


def test_nan_leaves_a_gap():
    figure = shown(panel({"a": np.where(FRAMES == 1, np.nan, FRAMES)}))
    np.testing.assert_array_equal(figure["data"][0]["y"], [0, np.nan, 2, 3])


@pytest.mark.parametrize(
    ("panels", "options", "message"),
    [
        ([], {}, "panels is empty"),
        ([panel({"a": FRAMES})], {"positions": [1]}, "positions has 1"),
        ([panel({"a": FRAMES})], {"start": 3}, "start is 3"),
        ([panel({"a": FRAMES.T})], {}, r"curves\['a'\].*\(4, 3\)"),
        ([panel({"a": 1j * FRAMES})], {}, "complex"),
        ([panel({"a": X})], {}, "nothing to move"),
        ([panel({"a": np.nan * FRAMES})], {}, "no finite value"),
        ([panel({"a": FRAMES}, y_range=(1, 0))], {}, "y_range"),
    ],
)
def test_bad_input_is_named(panels, options, message):
    with pytest.raises(ValueError, match=message):
        shown(*panels, **options)
