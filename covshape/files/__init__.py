"""Channels from files and from other programs. The book's page on file formats has the rules."""

from ._examples import example_table
from ._examples import file_or_example as file_or_example
from ._load import holds_paths as holds_paths
from ._load import load_channels
from ._saved import save_channels
from ._sionna import channels_from_sionna

__all__ = ["channels_from_sionna", "example_table", "load_channels", "save_channels"]
