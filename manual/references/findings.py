"""The reference of finding codes, from finding_codes.toml and the catalogue."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator
from importlib.resources import files

from manual.markdown import escape, table
from sakugen.text import LANGS, Lang, catalogue_entry, catalogue_keys, in_catalogue

_INTRODUCTION = """# Finding codes

Every [finding](formats.md#the-result) has a `code`, which stays the same from release to release while its
wording may change. Each code is listed with all of its messages and their remedies, in English and Japanese.
`{name}` stands for a value. A methodology's own checks are on [its page](README.md#methodologies)."""


def finding_codes() -> dict[str, list[str]]:
    """Return the codes of sakugen's findings, by the area of the catalogue that words them."""
    return tomllib.loads((files("sakugen") / "finding_codes.toml").read_text(encoding="utf-8"))


def blocks() -> Iterator[str]:
    """Yield a section for each code, in alphabetical order."""
    wordings = defaultdict(list)
    for area, codes in finding_codes().items():
        for key in catalogue_keys(area):
            if (code := key.split(".")[1]) in codes and not key.endswith(".remedy"):
                wordings[code].append(key)
    yield _INTRODUCTION
    for code, keys in sorted(wordings.items()):
        rows = ((_entry(key, lang), _entry(f"{key}.remedy", lang)) for key in keys for lang in LANGS)
        yield f"## `{code}`"
        yield table(("Message", "Remedy"), rows)


def _entry(key: str, lang: Lang) -> str:
    return escape(catalogue_entry(key, lang)) if in_catalogue(key) else ""
