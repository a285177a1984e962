"""Tools that generate the manual's references and build its site. They are not part of the wheel."""

from pathlib import Path

REPOSITORY = Path(__file__).parent.parent
DOCS = REPOSITORY / "docs"
