"""The verifier's statement on one revision, with the findings as they stood when it was made."""

import json

from sqlmodel import Session

from sakugen.declare.methodology import Methodology
from sakugen.findings import error
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import file_of, settings_in
from sakugen.ledger.revisions import output_digests
from sakugen.ledger.tables import Event, Run
from sakugen.reporting.model import (
    Block,
    Document,
    Figure,
    Header,
    Heading,
    Pairs,
    Paragraph,
    Section,
    Summary,
    Table,
    Toned,
)
from sakugen.review.status import balance, made_early, period_of
from sakugen.review.workflow import Thread, review_events, threads_of
from sakugen.text import Lang, message, tonnes, translator


def statement(session: Session, run: Run, methodology: Methodology, lang: Lang) -> Document:
    t = translator(lang, "web")
    decisions = [event for event in review_events(session, run) if event.kind != "submission"]
    if not decisions:
        raise Missing(error("web.no-statement"))
    event = decisions[-1]
    signed = event.kind == "sign-off"
    project = settings_in(file_of(session, run.project, PROJECT_FILE, run.as_of))
    period = (message("report.monitoring_period")[lang], period_of(run).text[lang])
    early = made_early(run, session.get_one(Event, run.event), project)
    who = f"{json.loads(event.body)['full_name']} ({event.actor})"
    blocks: list[Block] = [
        Pairs([period, (t("role_verifier"), who), (t("when"), _utc(event.at))]),
        *([Paragraph(t("made_early", day=early), "note")] if early else []),
        Heading(t("statement")),
        Paragraph(event.reason),
        *([Paragraph(message("report.invented")[lang], "note")] if project.invented else []),
    ]
    summary = Summary(
        Figure(t("verified_credits" if signed else "claimed_credits"), f"{run.credits:,}", "tCO2e"),
        Toned(t("standing_signed"), "good") if signed else Toned(t("standing_rejected"), "error"),
        [
            Figure(line.title[lang], "—" if line.tonnes is None else tonnes(line.tonnes), "tCO2e")
            for line in balance(run, methodology)
        ],
        blocks,
    )
    threads = [each for each in threads_of(session, run.project, event.id) if each.bears_on(run.year)]
    findings = [block for thread in threads for block in _finding(thread, lang)]
    digests = [
        (t("inputs_digest"), run.inputs_digest),
        (t("result_digest"), run.result_digest),
        ("bundle.zip", output_digests(session, run)["bundle.zip"]),
        (t("event_hash", number=event.id), event.hash),
        (t("software"), run.software),
    ]
    headers = [Header(message("report.name")[lang], 2), Header(message("report.value")[lang], 5, "code")]
    sections = [
        Section(t("findings"), findings or [Paragraph(t("no_findings"))]),
        Section(t("what_was_verified"), [Table(headers, digests)]),
    ]
    subtitle = f"{project.proponent} · {t('revision_title', year=run.year, revision=run.revision)}"
    return Document(lang, t("statement_title"), project.name, subtitle, summary, sections)


def _finding(thread: Thread, lang: Lang) -> list[Block]:
    t = translator(lang, "web")
    about = (
        thread.label,
        t("year_title", year=thread.year),
        t(f"subject_{thread.subject}", name=thread.name),
        t("open" if thread.is_open else "closed"),
    )
    rows = [(_utc(e.at), e.actor, t(f"event_{e.kind}"), e.reason) for e in thread.messages]
    headers = [Header(t("when"), 2.2), Header(t("by"), 1.4), Header(t("kind"), 1.2), Header(t("message"), 6)]
    return [Heading(" · ".join(about)), Table(headers, rows)]


def _utc(at: str) -> str:
    return f"{at[:10]} {at[11:16]} UTC"
