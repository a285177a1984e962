"""The manual's page of finding codes, generated from finding_codes.toml and the catalogue."""

import re
import tomllib
from importlib.resources import files
from pathlib import Path

from sakugen.text import LANGS, catalogue_entry, catalogue_keys

_INTRODUCTION = """# Finding codes

A finding in the JSON has a `code`, a `severity`, a `message`, a `remedy`, a place and its tonnes `at_stake`.
Scripts should go by the code, which stays the same from release to release while the wording may change.
Each code is listed with its first wording, in which `{name}` stands for a value. A methodology's own checks
are on its page under [methodologies/](methodologies/).

`make generate` writes this page.
"""


def finding_codes() -> dict[str, list[str]]:
    """Return the codes of sakugen's findings, by the area of the catalogue that words them."""
    return tomllib.loads((files("sakugen") / "finding_codes.toml").read_text(encoding="utf-8"))


def findings_page() -> str:
    """Return docs/findings.md, which has a table of codes and messages for each area."""
    lines = [_INTRODUCTION]
    for area, codes in finding_codes().items():
        lines += [f"## {area}", "", "| Code | Message | メッセージ |", "|---|---|---|"]
        for code in codes:
            key = next(key for key in catalogue_keys(area) if _is_wording_of(code, key))
            cells = [f"`{code}`", *(_as_table_cell(catalogue_entry(key, lang)) for lang in LANGS)]
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


def _is_wording_of(code: str, key: str) -> bool:
    return key.split(".")[1] == code and not key.endswith(".remedy")


def _as_table_cell(text: str) -> str:
    return re.sub(r"([|<\[*])", r"\\\1", " ".join(text.split()))


if __name__ == "__main__":
    Path("docs/findings.md").write_bytes(findings_page().encode())
