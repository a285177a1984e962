"""The short statement of a decision that has no verification report, with the findings as they then stood."""

import json
from collections.abc import Callable, Iterable, Iterator

from sqlmodel import Session

from sakugen.accounts.authentication import Authentication, authentication_of
from sakugen.declare.methodology import Methodology
from sakugen.findings import error
from sakugen.inputs.journal import named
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
    TonedLabel,
)
from sakugen.review.attribution import Attribution, attribution_of, subject_title
from sakugen.review.balance import balance_figures, windows_table
from sakugen.review.sample_section import summary_blocks
from sakugen.review.sampling import summary_in
from sakugen.review.status import date_if_made_before_its_end
from sakugen.review.workflow import Thread, last_decision, threads_of
from sakugen.text import Lang, message, translator


def statement(session: Session, run: Run, methodology: Methodology, lang: Lang) -> Document:
    """Return the statement of the last decision on a revision, or refuse a revision with no decision."""
    translate = translator(lang)
    if (event := last_decision(session, run)) is None:
        raise Missing(error("review.no-statement"))
    signed = event.kind == "sign-off"
    project = settings_in(file_of(session, run.project, PROJECT_FILE, run.as_of))
    period = (message("report.monitoring_period")[lang], run.days.text[lang])
    early = date_if_made_before_its_end(run, session.get_one(Event, run.event), project)
    body, attribution = json.loads(event.body), attribution_of(session, project)
    authentication = authentication_of(event) or Authentication("password", None, ())  # before 0.3.0
    signature = {
        "users.role_verifier": named(body["full_name"], event.actor),
        "review.when": attribution.time(event.at),
        "opinion.authentication": authentication.describe(attribution.time)[lang],
    }
    basis: list[Block] = [Heading(translate("opinion.reasons")), Paragraph(body.get("reasons", ""))]
    blocks: list[Block] = [
        Pairs([period, *((translate(key), value) for key, value in signature.items())]),
        Paragraph(translate("report.time_zone", zone=project.timezone), "muted"),
        *reset_blocks(authentication, lang, attribution.time),
        *([Paragraph(translate("review.made_early", day=early), "note")] if early else []),
        Heading(translate("review.statement")),
        Paragraph(event.reason),
        *(basis if body.get("reasons") else []),
        *(summary_blocks(summary_in(event), lang) if "sample" in body else []),  # since 0.3.0
        *([Paragraph(message("report.invented")[lang], "note")] if project.invented else []),
    ]
    summary = Summary(
        Figure(
            translate("review.verified_credits" if signed else "review.claimed_credits"),
            f"{run.credits:,}",
            "tCO2e",
        ),
        TonedLabel(translate("review.status_signed"), "good")
        if signed
        else TonedLabel(translate("review.status_rejected"), "error"),
        balance_figures(run, methodology, lang),
        blocks,
    )
    threads = [thread for thread in threads_of(session, run.project, event.id) if thread.bears_on(run.days)]
    findings = [*thread_blocks(session, threads, methodology, attribution, lang)]
    digests = [
        (translate("review.inputs_digest"), run.inputs_digest),
        (translate("review.result_digest"), run.result_digest),
        ("bundle.zip", output_digests(session, run)["bundle.zip"]),
        (translate("review.event_hash", number=event.id), event.hash),
        (translate("review.software"), run.software),
    ]
    headers = [Header(message("report.name")[lang], 2), Header(message("report.value")[lang], 5, "code")]
    windows = windows_table(run, lang)
    sections = [
        *([Section(translate("periods.windows"), [windows])] if windows else []),
        Section(translate("review.findings"), findings or [Paragraph(translate("review.no_findings"))]),
        Section(translate("review.what_was_verified"), [Table(headers, digests)]),
    ]
    revision = translate("review.revision_title", period=run.name.heading, revision=run.revision)
    subtitle = f"{project.proponent} · {revision}"
    return Document(lang, translate("review.statement_title"), project.name, subtitle, summary, sections)


def reset_blocks(authentication: Authentication, lang: Lang, time: Callable[[str], str]) -> list[Block]:
    """Return a note of who had reset the signer's credentials and when, or nothing if nobody had."""
    resets = [reset.describe(time)[lang] for reset in authentication.resets]
    return [Paragraph("\n".join([message("second_factor.resets")[lang], *resets]), "note")] if resets else []


def thread_blocks(
    session: Session,
    threads: Iterable[Thread],
    methodology: Methodology,
    attribution: Attribution,
    lang: Lang,
) -> Iterator[Block]:
    """Yield each finding's heading and the table of its messages."""
    translate = translator(lang)
    headers = [
        Header(translate("review.when"), 1.9),
        Header(translate("review.by"), 2.2),
        Header(translate("review.kind"), 1),
        Header(translate("review.message"), 5.7),
    ]
    for thread in threads:
        heading = (
            thread.label,
            thread.period.heading[lang],
            subject_title(session, attribution.project.id, methodology, thread)[lang],
            translate("review.open" if thread.is_open else "review.closed"),
        )
        rows = [
            (
                attribution.time(event.at),
                attribution.person(event.actor),
                translate(f"review.event_{event.kind}"),
                event.reason,
            )
            for event in thread.messages
        ]
        yield from (Heading(" · ".join(heading)), Table(headers, rows))
