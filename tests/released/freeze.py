"""`python tests/released/freeze.py` keeps the installed release's templates and wording for `verify`.

Run it once after a release, before raising the version or changing a report.
"""

import json
import re
import shutil
from importlib.metadata import entry_points, version

from sakugen.engine.settlement import settlement_equations
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Defined
from sakugen.formula.printing import formula_text
from sakugen.reporting.render.layouts import PAGES
from sakugen.text import LANGS, catalogue_entry, catalogue_keys

TEMPLATES = ("blocks.html", "document.css", "document.html", "document.typ")
AREAS = (
    *("accounts", "assurance", "attachments", "factors", "issue", "lock", "members", "meters", "periods"),
    *("report", "rows", "sampling", "schemes", "stake", "words", "workbook", "works"),
)


def messages(lang):
    """Return the messages that reports and workbooks are made of, by their keys."""
    return {key: catalogue_entry(key, lang) for area in AREAS for key in catalogue_keys(area)}


def formulas():
    """Return every shipped formula that has a figure in it, as it is printed in each language."""
    printed = set()
    for point in entry_points(group="sakugen.methodologies"):
        methodology = point.load()
        nodes = walk(*methodology.nodes, *settlement_equations(methodology).equations.values())
        roots = [node.definition for node in nodes if isinstance(node, Defined)]
        roots += [check.holds for check in methodology.checks]
        roots += [test for condition in methodology.eligibility for test in condition.tests]
        printed |= {formula_text(root)[lang] for root in roots for lang in LANGS}
    return sorted(text for text in printed if re.search(r"\d", text))


if __name__ == "__main__":
    folder = PAGES / version("sakugen")
    folder.mkdir()
    for name in TEMPLATES:
        shutil.copyfile(PAGES / name, folder / name)
    wording = {**{lang: messages(lang) for lang in LANGS}, "formulas": formulas()}
    (folder / "wording.json").write_text(json.dumps(wording, ensure_ascii=False, indent=0) + "\n", "utf-8")
