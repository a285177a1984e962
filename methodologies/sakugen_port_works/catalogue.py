"""The plugin's titles and messages, which are in catalogue.toml, and the form of its citations."""

from pathlib import Path

from sakugen import Catalogue, Text

declare = Catalogue(Path(__file__).with_suffix(".toml"))
text = declare.text

B1, B2, B3, B4 = (Text(f"appendix B.{number}", f"付録B.{number}") for number in (1, 2, 3, 4))
NOTICE = Text("METI notice 66, as amended in 2022", "経済産業省告示第66号（2022年改正）")


def table(number: str) -> Text:
    return Text(f"table {number}", f"表-{number}")
