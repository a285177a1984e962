"""Replace the names of a project's folders and own files with words that any reader knows.

The engine words its places and findings for someone who works in a project folder, and the ledger stores
them so. A user of the app, or the reader of a report, has never seen logs/ or project.toml.
"""

import re

from sakugen.declare.columns import Column
from sakugen.declare.methodology import Methodology
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.findings import Finding, Place
from sakugen.inputs.attachments import INDEX_FILE
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.lock import LOCK_FILE
from sakugen.inputs.project import PROJECT_FILE
from sakugen.text import Lang, Text, message

_FILES = {
    PROJECT_FILE: "web.path_settings",
    LOCK_FILE: "web.path_lock",
    INDEX_FILE: "web.path_attachments",
    JOURNAL_FILE: "web.typed_row",
}
_NAME = re.compile(
    rf"""(?<![\w/.-]) (?:
        (?P<file> {"|".join(map(re.escape, _FILES))} ) (?![\w-])
      | options/ (?P<option> [^/]+ ) /option\.toml
      | (?P<folder> logs|plan|reference|curves|evidence|options ) / (?P<alone> (?= [\s)）] | $ ) )?
    )""",
    re.ASCII | re.VERBOSE,
)


def in_plain_words(text: object, lang: Lang) -> str:
    """Return a path, or a sentence that holds some, as pages and reports show it."""

    def words(name: re.Match[str]) -> str:
        if name["file"]:
            return message(_FILES[name["file"]])[lang]
        folder = message(f"web.path_{name['folder'] or 'options'}")
        if name["alone"] is not None:
            return folder[lang]
        return message("web.path_within", folder=folder, name=name["option"] or "")[lang]

    return _NAME.sub(words, str(text))


def printed_symbol(name: str) -> str:
    """Return a name if it is a symbol such as EF_e, and "" if it is only a key such as opening_stock."""
    return "" if name.islower() and len(name) > 3 else name


def title_with_symbol(symbol: Column | Parameter | Setting | Equation) -> Text:
    """Return a title that tells a quantity from others like it: with its log, or with its symbol."""
    if isinstance(symbol, Column):
        return message("history.within", outer=symbol.log.title, inner=symbol.title)
    name = printed_symbol(symbol.name)
    return message("web.named", title=symbol.title, name=name) if name else symbol.title


def plain_place(place: Place, methodology: Methodology, lang: Lang) -> str:
    """Name a place for a summary: a parameter or a condition by its title, and our own files in words."""
    table, _, name = (place.column or "").partition(".")
    if place.file == PROJECT_FILE:
        if table == "parameters" and name in methodology.parameters:
            return title_with_symbol(methodology.parameters[name])[lang]
        if table == "eligibility":
            return message("report.eligibility")[lang]
    return in_plain_words(place.text[lang], lang)


def plain_statement(finding: Finding, methodology: Methodology, lang: Lang) -> str:
    """Return a finding with its place in plain words. A report's list of findings keeps the exact place."""
    if finding.place is None:
        return finding.message[lang]
    place = plain_place(finding.place, methodology, lang)
    return message("words.at", place=place, message=finding.message)[lang]
