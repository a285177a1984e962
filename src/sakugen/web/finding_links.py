"""Findings as the web app shows them: linked to their records, and to the forms that settle them.

A finding's own remedy is written for someone who works in a project folder. Where it would send a user of
the app to project.toml or to a command, the tables below put a form in its place. They go by the finding's
code and place. A methodology's own check is linked to the settings that its declared remedy names.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sakugen.findings import Finding, Place
from sakugen.inputs.journal import JOURNAL_FILE
from sakugen.inputs.project import PROJECT_FILE
from sakugen.reporting.internal_names import title_with_symbol
from sakugen.text import message
from sakugen.web.context import ProjectContext, RequestContext
from sakugen.web.forms.settings import sections_of

FindingJson = Mapping[str, Any]
"""A finding as `Finding.as_json` gives it and the ledger stores it. One of release 0.1.0 has no remedy."""

MAX_PER_CODE = 20


@dataclass(frozen=True)
class AppRemedy:
    """What the app shows in place of a finding's own remedy."""

    page: str = ""
    """The project's page that has the form, if there is one."""
    link_key: str = ""
    """The catalogue key of the text of the link to that page."""
    advice_key: str = ""
    """The catalogue key of advice for what the form does not cover."""


_PLAN = AppRemedy("plan", "web.open_plan")
_FILES = AppRemedy("files", "web.open_files")
_FACTOR = AppRemedy("factor", "web.open_factor")
_SETTINGS = AppRemedy("settings", "web.open_settings")
_IDLE_DAYS = AppRemedy("settings/idle", "web.open_idle", "web.advice_missing_days")
_MAPPING = AppRemedy(advice_key="web.advice_mapping")


def _reading_form(advice_key: str = "") -> AppRemedy:
    return AppRemedy("settings/reading", "web.open_reading", advice_key)


APP_REMEDIES = {
    "not-locked": _PLAN,
    "plan-not-locked": _PLAN,
    "plan-changed": _PLAN,
    "change-of-plan": _PLAN,
    "locked-setting": _SETTINGS,
    "empty-folder": _PLAN,
    "no-rows": _FILES,
    "no-match": _FILES,
    "no-progress": _FILES,
    "progress-unrecorded": _FILES,
    "unknown-factor": _FACTOR,
    "factor-out-of-date": _FACTOR,
    "stale-value": _FACTOR,
    "missing-parameter": _SETTINGS,
    "parameter-too-late": _SETTINGS,
    "recheck-due": _SETTINGS,
    "ineligible": _SETTINGS,
    "missing-days": _IDLE_DAYS,
    "days-missing": _IDLE_DAYS,
    "quiet-log": _IDLE_DAYS,
    "ambiguous-number": _reading_form(),
    "repeats-counted": _reading_form(),
    "ambiguous-date": _reading_form("web.advice_date_order"),
    "ambiguous-encoding": _reading_form("web.advice_encoding"),
    "unknown-encoding": _reading_form("web.advice_encoding"),
    "percent-or-fraction": _reading_form("web.advice_percentages"),
    "partly-fractions": _reading_form("web.advice_percentages"),
    "column-twice": AppRemedy(advice_key="web.advice_column_twice"),
    "conflicting-rows": AppRemedy(advice_key="web.advice_one_row"),
    "rate-for-amount": AppRemedy(advice_key="web.advice_rate"),
    "no-value": AppRemedy(advice_key="web.advice_no_value"),
    "missing-column": AppRemedy(advice_key="web.advice_missing_column"),
    "missing-mapped-column": _MAPPING,
    "mapped-twice": _MAPPING,
    "no-amount-to-change": AppRemedy(advice_key="web.advice_added_column"),
    "no-such-rows": _MAPPING,
    "uneven-readings": _MAPPING,
}
"""By code, for a finding that is not placed in project.toml."""

_MISSING_ROWS = AppRemedy("members/missing", "members.open_missing")
PROGRAMME_REMEDIES = {
    "missing-days": _MISSING_ROWS,
    "quiet-log": _MISSING_ROWS,
    "more-members-at-fault": AppRemedy("members", "members.open_list"),
}
"""By code, in place of APP_REMEDIES where the project is a programme."""

_NOTHING_TO_RECORD = _reading_form("web.advice_never_kept")
"""For a methodology's check that is settled by a log's `nil = true`."""

REMEDIES_THAT_SUIT_FORMS = frozenset(
    {
        "invalid",
        "unknown-unit",
        "wrong-unit",
        "too-low",
        "unusual-parameter",
        "factor-unit",
        "factor-twice",
        "mixed-basis",
        "example-factor",
        "recheck-due",
        "fixed-setting",
        "bad-period-end",
    }
)
"""The codes placed in project.toml whose remedy is about the value, not the syntax, and so is kept."""


@dataclass(frozen=True)
class FindingView:
    """A finding as one user is shown it. A part that it lacks, or that is not for this user, is empty."""

    severity: str
    message: str
    place: str = ""
    record_url: str = ""
    remedy: str = ""
    forms: Sequence[tuple[str, str]] = ()
    """The URL and title of each form that settles it."""
    at: Place | None = None
    """The sheet and row, for a page that shows them."""


@dataclass(frozen=True)
class FindingGroup:
    """The findings of one severity and code. Those with tonnes at stake are of one column or entry too."""

    views: list[FindingView]
    """The first MAX_PER_CODE of them."""
    total: int
    has_stake: bool = False
    tonnes: float | None = None
    """The sum of their tonnes at stake, if they have any and these were measured."""

    @property
    def is_ranked(self) -> bool:
        """Whether these are warnings with tonnes at stake, which are listed largest first."""
        return self.has_stake and self.views[0].severity == "warning"


def finding_groups(
    context: RequestContext,
    findings: Iterable[Finding | FindingJson],
    as_of: int | None = None,
    *,
    refusal: bool = False,
) -> list[FindingGroup]:
    """Group like findings, with the most tonnes at stake first, and prepare them for this user.

    Everyone gets the messages, and a verifier no remedies. A `refusal` of the user's own request is
    the exception: it tells whoever made it how to go on. Links lead to records as they were at `as_of`.
    """
    by_kind: dict[tuple[object, ...], list[FindingJson]] = defaultdict(list)
    for finding in findings:
        fields: FindingJson = finding.as_json(context.lang) if isinstance(finding, Finding) else finding
        stake = () if fields.get("at_stake") is None else (fields["column"], fields.get("unmeasured"))
        by_kind[fields["severity"], fields["code"], *stake].append(fields)
    groups = []
    for alike in by_kind.values():
        alike.sort(key=lambda fields: -round(fields.get("at_stake") or 0, 3))
        views = [_view(context, fields, as_of, refusal) for fields in alike[:MAX_PER_CODE]]
        severity, largest = alike[0]["severity"], alike[0].get("at_stake")
        has_stake = largest is not None if severity == "warning" else severity == "note" and bool(largest)
        is_measured = has_stake and not alike[0].get("unmeasured")
        tonnes = math.fsum(fields["at_stake"] for fields in alike) if is_measured else None
        groups.append(FindingGroup(views, len(alike), has_stake, tonnes))
    return _largest_warnings_first(groups)


def _largest_warnings_first(groups: list[FindingGroup]) -> list[FindingGroup]:
    """Reorder the warnings that have tonnes at stake among themselves. Unmeasured ones come first."""
    with_stakes = (group for group in groups if group.is_ranked)
    ranked = iter(sorted(with_stakes, key=lambda group: -math.inf if group.tonnes is None else -group.tonnes))
    return [next(ranked) if group.is_ranked else group for group in groups]


def _view(context: RequestContext, finding: FindingJson, as_of: int | None, refusal: bool) -> FindingView:
    project = context if isinstance(context, ProjectContext) else None
    app_remedy = _app_remedy(project, finding)
    parts: dict[str, Any] = {}
    if refusal or (project is not None and project.role != "verifier"):
        parts["remedy"] = _remedy_text(context, finding, app_remedy)
    if project:
        parts["place"] = _place_text(project, finding)
        if finding["row"] and finding["file"] != PROJECT_FILE:
            place = Place(finding["file"], finding["sheet"], finding["row"])
            parts["record_url"] = project.source_url(place, as_of)
        if project.role == "proponent":
            parts["forms"] = list(_forms(project, finding, app_remedy))
    at = Place(finding["file"], finding["sheet"], finding["row"]) if finding["file"] else None
    return FindingView(finding["severity"], finding["message"], **parts, at=at)


def _forms(
    context: ProjectContext, finding: FindingJson, app_remedy: AppRemedy | None
) -> Iterator[tuple[str, str]]:
    """Yield the form that stands in for a finding's remedy, or those of the parameters that it names."""
    if app_remedy is None:
        words = re.findall(r"\w+", _declared_remedy(context, finding), re.ASCII)
        for name in dict.fromkeys(word for word in words if word in context.methodology.parameters):
            title = message("web.named", title=context.methodology.parameters[name].title, name=name)
            yield context.url("parameters", name), title[context.lang]
    elif app_remedy.page:
        yield context.url(app_remedy.page), message(app_remedy.link_key)[context.lang]


def _declared_remedy(context: ProjectContext, finding: FindingJson) -> str:
    """Return the remedy of the methodology's check that made a finding, without its `{figures}`, or "".

    It is the Japanese one, in which a key such as `treated` cannot be taken for an ordinary word.
    """
    remedies = (check.remedy.ja for check in context.methodology.checks if check.code == finding["code"])
    return re.sub(r"\{.*?\}", "", " ".join(remedies))


def _remedy_text(context: RequestContext, finding: FindingJson, app_remedy: AppRemedy | None) -> str:
    if app_remedy is None or (
        (finding["file"] == PROJECT_FILE or _is_in_option_file(finding))
        and finding["code"] in REMEDIES_THAT_SUIT_FORMS
    ):
        return finding.get("remedy") or ""
    return message(app_remedy.advice_key)[context.lang] if app_remedy.advice_key else ""


def _app_remedy(project: ProjectContext | None, finding: FindingJson) -> AppRemedy | None:
    """Return what replaces a finding's remedy in the app, or None if its own remedy will do."""
    if finding["file"] == PROJECT_FILE:
        return _form_for_key(project, finding["column"] or "")
    if _is_in_option_file(finding):
        return AppRemedy()
    if finding.get("choices"):
        return AppRemedy(f"sheets/{finding['file']}", "mapping.answer_questions")
    if project and "nil = true" in _declared_remedy(project, finding):
        return _NOTHING_TO_RECORD
    is_programme = project is not None and project.methodology.programme is not None
    app_remedy = (APP_REMEDIES | PROGRAMME_REMEDIES if is_programme else APP_REMEDIES).get(finding["code"])
    is_in_plan = (finding["file"] or "").partition("/")[0] in ("plan", "reference")
    return _PLAN if app_remedy is _FILES and is_in_plan else app_remedy


def _is_in_option_file(finding: FindingJson) -> bool:
    return (finding["file"] or "").endswith("/option.toml")


def _form_for_key(project: ProjectContext | None, dotted_key: str) -> AppRemedy:
    """Return the form that edits a key of project.toml, or else the page of all settings."""
    table, _, name = dotted_key.partition(".")
    if project and table == "parameters" and name in project.methodology.parameters:
        return AppRemedy(f"parameters/{name}", "web.open_parameters")
    conditions = project.methodology.eligibility if project else ()
    if table == "eligibility" and any(condition.name == name for condition in conditions):
        return AppRemedy(f"eligibility/{name}", "web.open_eligibility")
    if project and table == "sources" and table in sections_of(project.methodology):
        return AppRemedy("settings/sources", "web.section_sources")
    if table == "meters":
        return AppRemedy("meters", "meters.open")
    if table in ("period_ends", "methodology_version"):
        return AppRemedy("settings/periods", "web.section_periods")
    return _SETTINGS


def _place_text(context: ProjectContext, finding: FindingJson) -> str:
    """Name a finding's place as a user of the app knows it.

    That user has seen neither project.toml, nor the journal of typed rows, nor a column's English name.
    """
    file, column_name = finding["file"], finding["column"]
    if file == PROJECT_FILE or _is_in_option_file(finding):
        table, _, name = (column_name or "").partition(".")
        if table == "parameters" and name in context.methodology.parameters:
            symbol = context.methodology.parameters[name]
            is_named = symbol.title[context.lang] in finding["message"]
            return "" if is_named else title_with_symbol(symbol)[context.lang]
        return name if table in ("parameters", "factors") and name not in finding["message"] else ""
    columns = (column for log in context.methodology.logs for column in log.columns)
    titles = {column.title for column in columns if column.name == column_name}
    titles = titles or {log.title for log in context.methodology.logs if log.name == column_name}
    title = titles.pop()[context.lang] if len(titles) == 1 else column_name
    if file == JOURNAL_FILE:
        return Place(message("web.typed_row")[context.lang], column=title).text[context.lang]
    return Place(file, finding["sheet"], finding["row"], title).text[context.lang] if file else ""
