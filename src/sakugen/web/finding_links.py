"""The engine's findings for people who mend things in forms: with links, and with no TOML."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sakugen.findings import Finding, Place
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.project import PROJECT_FILE
from sakugen.text import message
from sakugen.web.context import ProjectContext, RequestContext

Told = Mapping[str, Any]
"""A finding as JSON, which is how the ledger stores one."""

MOST_OF_A_KIND = 20
_SENTENCE_END = re.compile(r"(?<=\. )|(?<=。)|(?<=\} )(?![a-zぁ-ん])")  # an example of TOML may end one
_FOR_AN_EDITOR = re.compile(
    r'project\.toml|evidence/|logs/[ ,]|\[(parameters|factors|eligibility|logs\.\w+)\]|\w = ["{]|sakugen \w'
)
_PAGES = {
    "plan": ("not-locked", "plan-changed", "empty-folder"),
    "files": ("no-rows",),
    "factor": ("unknown-factor", "factor-out-of-date"),
    "settings/idle": ("missing-days", "days-missing", "quiet-log"),
    "settings/reading": (
        "percent-or-fraction",
        "ambiguous-number",
        "ambiguous-date",
        "repeats-counted",
        "-never-kept",
    ),
}
"""The form that stands in for what a finding says to write in project.toml, by how its code ends."""


@dataclass(frozen=True)
class Remark:
    severity: str
    message: str
    place: str
    source: str
    """The address of the record that it is about."""
    page: str
    """Of the project, where it is mended."""


def remarks(
    context: RequestContext, findings: Iterable[Finding | Told], as_of: int | None = None
) -> list[tuple[list[Remark], int]]:
    """For each kind, the first few and the number of all."""
    kinds: dict[tuple[str, str], list[Told]] = defaultdict(list)
    for found in findings:
        told: Told = found.as_json(context.lang) if isinstance(found, Finding) else found
        kinds[told["severity"], told["code"]].append(told)
    return [
        ([_remark(context, told, as_of) for told in own[:MOST_OF_A_KIND]], len(own)) for own in kinds.values()
    ]


def _remark(context: RequestContext, told: Told, as_of: int | None) -> Remark:
    message, file = told["message"], told["file"]
    if not isinstance(context, ProjectContext):
        return Remark(told["severity"], message, "", "", "")
    if page := _page(context, told):
        first, *rest = _SENTENCE_END.split(message)
        message = "".join([first, *(each for each in rest if not _FOR_AN_EDITOR.search(each))]).strip()
    if file == PROJECT_FILE:
        table, _, name = (told["column"] or "").partition(".")
        unnamed = table in ("parameters", "factors") and name not in message
        return Remark(told["severity"], message, name if unnamed else "", "", page)
    source = context.source_url(Place(file, told["sheet"], told["row"]), as_of) if told["row"] else ""
    return Remark(told["severity"], message, _place(context, told), source, page)


def _place(context: ProjectContext, told: Told) -> str:
    """Who typed a row has seen neither the journal nor the columns' English names."""
    if told["file"] != JOURNAL_FILE:
        place = Place(told["file"], told["sheet"], told["row"], told["column"])
        return place.text[context.lang] if told["file"] else ""
    titles = {c.title for log in context.methodology.logs for c in log.columns if c.name == told["column"]}
    column = titles.pop()[context.lang] if len(titles) == 1 else told["column"]
    return Place(message("web.typed_row")[context.lang], column=column).text[context.lang]


def _page(context: ProjectContext, told: Told) -> str:
    if told["file"] != PROJECT_FILE:
        return next((page for page, codes in _PAGES.items() if told["code"].endswith(codes)), "")
    table, _, name = (told["column"] or "").partition(".")
    conditions = [condition.name for condition in context.methodology.eligibility]
    known = {"parameters": list(context.methodology.parameters), "eligibility": conditions}
    return f"{table}/{name}" if name in known.get(table, ()) else "settings"
