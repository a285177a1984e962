"""The verifier's statement on one revision, with the findings as they stood when it was made."""

import json

from sqlmodel import Session

from sakugen.findings import problem
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.database import Missing
from sakugen.ledger.folders import file_of
from sakugen.ledger.revisions import output_digests, result_json
from sakugen.ledger.tables import Run
from sakugen.reading.toml_file import read_toml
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
from sakugen.text import Lang, say, speaker, tonnes
from sakugen.web.review import Thread, steps_of, threads_of


def statement(session: Session, run: Run, lang: Lang) -> Document:
    t = speaker(lang, "web")
    decisions = [event for event in steps_of(session, run) if event.kind != "submission"]
    if not decisions:
        raise Missing(problem("web.no-statement"))
    event, result = decisions[-1], result_json(run, lang)
    signed = event.kind == "sign-off"
    project = read_toml(file_of(session, run.project, PROJECT_FILE, run.as_of), PROJECT_FILE, Project).value
    figures = {
        "report.reference": result["emissions"]["reference"],
        "report.project": result["emissions"]["project"],
        "accounts.LE": result["emissions"]["leakage"],
        "accounts.ER": result["reduction"],
    }
    balances = {"report.closing_reserve": result["reserve"], "accounts.deficit": result["deficit"]}
    figures |= {key: balance for key, balance in balances.items() if balance}
    period = (say("report.monitoring_period")[lang], say("words.span", **result["period"])[lang])
    who = f"{json.loads(event.body)['full_name']} ({event.actor})"
    blocks: list[Block] = [
        Pairs([period, (t("role_verifier"), who), (t("when"), _utc(event.at))]),
        Heading(t("statement")),
        Paragraph(event.reason),
        *([Paragraph(say("report.invented")[lang], "note")] if project.invented else []),
    ]
    summary = Summary(
        Figure(t("verified_credits" if signed else "claimed_credits"), f"{run.credits:,}", "tCO2e"),
        Toned(t("standing_signed"), "good") if signed else Toned(t("standing_rejected"), "error"),
        [Figure(say(key)[lang], "—" if v is None else tonnes(v), "tCO2e") for key, v in figures.items()],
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
    headers = [Header(say("report.name")[lang], 2), Header(say("report.value")[lang], 5, "code")]
    sections = [
        Section(t("findings"), findings or [Paragraph(t("no_findings"))]),
        Section(t("what_was_verified"), [Table(headers, digests)]),
    ]
    subtitle = f"{project.proponent} · {t('revision_title', year=run.year, revision=run.revision)}"
    return Document(lang, t("statement_title"), project.name, subtitle, summary, sections)


def _finding(thread: Thread, lang: Lang) -> list[Block]:
    t = speaker(lang, "web")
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
