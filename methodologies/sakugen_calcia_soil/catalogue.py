"""The plugin's titles and messages, which are in catalogue.toml, and the form of its citations."""

from pathlib import Path

from sakugen import Catalogue, Text

declare = Catalogue(Path(__file__).with_suffix(".toml"))
text = declare.text


def appendix(number: str) -> Text:
    return Text(f"appendix {number}", f"付録{number}")


def table(number: str) -> Text:
    return Text(f"table {number}", f"表{number}")
