"""Lists the templates that the repository keeps in monitoring_templates/."""

from collections.abc import Iterator
from pathlib import Path

from sakugen.plugins import load
from sakugen.templates.blank import csv_header, workbook
from sakugen.text import LANGS, Text

FOLDER = "monitoring_templates"
_WORKBOOK = Text("records.xlsx", "記録.xlsx")


def templates(repository: Path) -> Iterator[tuple[Path, bytes]]:
    """Yield the path and content of each template, for every plugin with an example in methodologies/."""
    for example in sorted((repository / "methodologies").glob("sakugen_*/example")):
        methodology = load(example.parent.name.removeprefix("sakugen_"))
        for lang in LANGS:
            folder = repository / FOLDER / methodology.name / lang
            yield folder / _WORKBOOK[lang], workbook(methodology, lang)
            for log in methodology.logs:
                yield folder / f"{Text(log.name, log.ja)[lang]}.csv", csv_header(log, lang)


def committed_templates(repository: Path) -> set[Path]:
    """Return the paths of the templates that are now in monitoring_templates/."""
    return {path for path in (repository / FOLDER).glob("*/*/*") if path.suffix in (".xlsx", ".csv")}
