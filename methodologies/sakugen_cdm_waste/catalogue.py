"""The plugin's titles and messages, which are in catalogue.toml."""

from pathlib import Path

from sakugen import Catalogue

declare = Catalogue(Path(__file__).with_suffix(".toml"))
text = declare.text
