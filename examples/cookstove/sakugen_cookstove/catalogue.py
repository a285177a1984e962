"""The plugin's titles and messages, which are in catalogue.toml, and the citation that its files share."""

from pathlib import Path

from sakugen import Catalogue, Text

declare = Catalogue(Path(__file__).with_suffix(".toml"))
WORKBOOK = Text("the project's workbook", "プロジェクトの計算ブック")
