"""The reference of finding codes, from finding_codes.toml, the catalogue and the methodologies' checks."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator
from importlib.resources import files

from manual.markdown import escape, table
from sakugen.plugins import built_in
from sakugen.text import EMPTY, LANGS, Text, catalogue_entry, catalogue_keys, in_catalogue

_INTRODUCTION = """# Finding codes

Every [finding](formats.md#the-result) has a `code`, which stays the same from release to release while its
wording may change. Each code is listed with all of its messages and their remedies, in English and Japanese.
`{name}` stands for a value."""


def finding_codes() -> dict[str, list[str]]:
    """Return the codes of sakugen's findings, by the area of the catalogue that words them."""
    return tomllib.loads((files("sakugen") / "finding_codes.toml").read_text(encoding="utf-8"))


def blocks() -> Iterator[str]:
    """Yield a section for each code, in alphabetical order."""
    wordings: dict[str, list[tuple[Text, Text]]] = defaultdict(list)
    checked_by = defaultdict(list)
    for area, codes in finding_codes().items():
        for key in catalogue_keys(area):
            if (code := key.split(".")[1]) in codes and not key.endswith(".remedy"):
                wordings[code].append((_unfilled(key), _unfilled(f"{key}.remedy")))
    for methodology in sorted(built_in(), key=lambda each: each.name):
        for check in methodology.checks:
            wordings[check.code].append((check.message, check.remedy))
            checked_by[check.code].append(
                f"[`{methodology.name}`](methodologies/{methodology.name}.md#checks)"
            )
    yield _INTRODUCTION
    for code, pairs in sorted(wordings.items()):
        yield f"## `{code}`"
        if code in checked_by:
            yield f"This is a check of {', '.join(dict.fromkeys(checked_by[code]))}."
        rows = ([escape(text[lang]) for text in pair] for pair in dict.fromkeys(pairs) for lang in LANGS)
        yield table(("Message", "Remedy"), rows)


def _unfilled(key: str) -> Text:
    return Text(*(catalogue_entry(key, lang) for lang in LANGS)) if in_catalogue(key) else EMPTY
