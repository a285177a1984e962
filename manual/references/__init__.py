"""The pages of the manual that come from the code. `python -m manual.references` writes them."""

from collections.abc import Callable, Iterable
from functools import partial

from manual import DOCS
from manual.references import api, commands, factors, findings, schemes, settings
from sakugen.declare.methodology import Methodology
from sakugen.plugins import built_in
from sakugen.reporting.methodology_page import describe

_FOOTER = "`make generate` writes this page from the code."


def _methodology(methodology: Methodology) -> list[str]:
    return [describe(methodology, "en").rstrip()]


REFERENCES: dict[str, Callable[[], Iterable[str]]] = {
    "reference/commands.md": commands.blocks,
    "reference/settings.md": settings.blocks,
    "reference/api.md": api.blocks,
    "reference/schemes.md": schemes.blocks,
    "reference/factors.md": factors.blocks,
    "findings.md": findings.blocks,
    **{f"methodologies/{each.name}.md": partial(_methodology, each) for each in built_in()},
}
"""For each page, by its path under docs/, the function that yields its headings, paragraphs and tables."""


def page(path: str) -> str:
    """Return one generated page as Markdown."""
    return "\n\n".join((*REFERENCES[path](), _FOOTER)) + "\n"


def committed() -> set[str]:
    """Return the paths of the pages under docs/ that say that they are generated."""
    pages = (path for path in DOCS.rglob("*.md") if path.read_text(encoding="utf-8").endswith(f"{_FOOTER}\n"))
    return {path.relative_to(DOCS).as_posix() for path in pages}
