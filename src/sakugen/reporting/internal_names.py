"""Replace the names of a project's folders and own files with words that a user of the app knows.

The engine words its places and findings for someone who works in a project folder, and the ledger stores
them so. A user of the app has never seen logs/ or project.toml.
"""

import re

from sakugen.declare.logs import Column
from sakugen.declare.symbols import Equation, Parameter, Setting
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
    """Return a path, or a sentence that holds some, as the app's pages show it."""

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
