"""Whatever a release offered is still there, and is called in the same way."""

import json
from pathlib import Path

import pytest

from tests.released.interface import interface

HERE = Path(__file__).parent


def still_accepts(old, new):
    """Whether every call that fitted the arguments `old` means the same with `new`."""
    by_position = [text for text in old if not text.startswith("*")]
    by_name = {text.lstrip("*") for text in old}
    added = {text.lstrip("*") for text in new} - by_name
    return (
        new[: len(by_position)] == by_position
        and by_name <= {text.lstrip("*") for text in new}
        and all("=" in text or text.endswith("...") for text in added)
    )


@pytest.mark.parametrize("record", sorted(HERE.glob("*.json")), ids=lambda path: path.stem)
def test_a_released_interface_is_kept(record):
    today, released = interface(HERE.parents[1]), json.loads(record.read_text())
    assert sorted(released.keys() - today.keys()) == []
    changed = {k: (v, today[k]) for k, v in released.items() if not still_accepts(v, today[k])}
    assert changed == {}


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        (["a", "b=1", "c=2", "*seed=0", "*more=3"], True),
        (["a", "b=1", "seed=0"], True),
        (["a", "c=2", "b=1", "*seed=0"], False),
        (["a", "b=2", "*seed=0"], False),
        (["a", "*b=1", "*seed=0"], False),
        (["a", "b=1"], False),
        (["a", "b=1", "*seed=0", "*needed"], False),
    ],
)
def test_a_break_is_noticed(new, kept):
    assert still_accepts(["a", "b=1", "*seed=0"], new) == kept
