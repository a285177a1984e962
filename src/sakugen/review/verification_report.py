"""The verification report on one revision: the verifier's own entries, and what the ledger records."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from sqlmodel import Session

from sakugen.accounts.authentication import Authentication
from sakugen.analysis.checking_list import checking_list
from sakugen.declare.methodology import Methodology
from sakugen.engine.result import Result
from sakugen.inputs.journal import named
from sakugen.inputs.periods import crediting_period
from sakugen.inputs.project import PROJECT_FILE, Project
from sakugen.ledger.chain import events
from sakugen.ledger.project_files import file_of, settings_in
from sakugen.ledger.revisions import output_digests, output_language, result_json
from sakugen.ledger.sign_offs import review_events, signed_runs
from sakugen.ledger.tables import Event, Run
from sakugen.plugins import load
from sakugen.reporting.model import (
    Block,
    Cell,
    Document,
    Figure,
    Header,
    Heading,
    Pairs,
    Paragraph,
    Section,
    Summary,
    Table,
    Tone,
    TonedLabel,
)
from sakugen.reporting.sections.stake import noted_stake, stake_sentence
from sakugen.review.attribution import Attribution, attribution_of
from sakugen.review.balance import balance_figures
from sakugen.review.report_draft import CHOICES, SIGNS_OFF, Entries, says_something
from sakugen.review.sample_section import sample_blocks, summary_blocks
from sakugen.review.sampling import Sample
from sakugen.review.statement import reset_blocks, thread_blocks
from sakugen.review.status import date_if_made_before_its_end
from sakugen.review.workflow import KINDS, checked_places, threads_of
from sakugen.text import Lang, amount, message, tonnes, translator


@dataclass(frozen=True)
class Signature:
    """Who signed a verification report, when, and how they proved who they are."""

    full_name: str
    user: str
    at: str
    authentication: Authentication


def verification_report(
    session: Session,
    run: Run,
    entries: Entries,
    result: Result | None,
    sample: Sample | None,
    signature: Signature | None,
    lang: Lang,
) -> Document:
    """Return the verification report as the review stands now. Without a signature it is a draft.

    `result` is None if this release cannot recompute the revision.
    """
    project = settings_in(file_of(session, run.project, PROJECT_FILE, run.as_of))
    report = _Report(
        session, run, project, load(project.methodology), entries, result, sample, signature, lang
    )
    translate = translator(lang)
    sections: dict[str, Iterable[Block]] = {
        "parties": report.parties(),
        "terms": report.terms(),
        "work": report.work(),
        "sample": sample_blocks(sample, report.attribution, lang)
        if sample
        else [Paragraph(translate("opinion.no_sample"))],
        "findings": report.findings(),
        "conclusion": report.conclusion(),
        "digests": report.digests(),
    }
    revision = translate("review.revision_title", period=run.name.heading, revision=run.revision)
    return Document(
        lang,
        translate("opinion.title" if signature else "opinion.draft_title"),
        project.name,
        " · ".join(filter(None, (entries.get("body"), entries.get("number"), revision))),
        report.first_page(),
        [Section(translate(f"opinion.{name}"), [*blocks]) for name, blocks in sections.items()],
    )


@dataclass(frozen=True)
class _Report:
    """The parts of one verification report. `project` is the settings that the revision was made with."""

    session: Session
    run: Run
    project: Project
    methodology: Methodology
    entries: Entries
    result: Result | None
    sample: Sample | None
    signature: Signature | None
    lang: Lang

    def text(self, key: str, /, **values: object) -> str:
        return message(key, **values)[self.lang]

    def entry(self, name: str) -> str:
        """Return what the verifier entered in a field, or say that it is not stated."""
        if not (entered := self.entries.get(name)):
            return self.text("opinion.not_stated")
        return self.text(f"opinion.{name}_{entered}") if name in CHOICES else entered

    def entered(self, *names: str) -> list[tuple[str, Cell]]:
        return [(self.text(f"opinion.{name}"), self.entry(name)) for name in names]

    def known(self, values: dict[str, str]) -> list[tuple[str, Cell]]:
        """Return these values, which are given by the key of their label, and say which are not stated."""
        return [(self.text(key), value or self.text("opinion.not_stated")) for key, value in values.items()]

    @cached_property
    def attribution(self) -> Attribution:
        return attribution_of(self.session, self.project)

    @property
    def is_verified(self) -> bool:
        return self.signature is not None and self.entries["opinion"] in SIGNS_OFF

    @property
    def credits_title(self) -> str:
        return self.text("review.verified_credits" if self.is_verified else "review.claimed_credits")

    def first_page(self) -> Summary:
        status = TonedLabel(self.text("opinion.draft"), "warning")
        if self.signature:
            is_clean = self.entries["opinion"] == "unmodified"
            tone: Tone = "good" if is_clean else "warning" if self.is_verified else "error"
            status = TonedLabel(self.entry("opinion"), tone)
        early = date_if_made_before_its_end(
            self.run, self.session.get_one(Event, self.run.event), self.project
        )
        facts = {"opinion.addressee": self.project.proponent, "report.monitoring_period": self.period}
        basis = message("report.basis", publication=self.methodology.publication) + self.methodology.standing
        blocks: list[Block] = [
            *self.standing(),
            Paragraph(basis[self.lang]),
            Pairs([*self.known(facts), *self.entered("body", "assurance"), *self.signed_by()]),
            Paragraph(self.text("report.time_zone", zone=self.project.timezone), "muted"),
            *[Paragraph(self.text("opinion.no_reviewer"), "warning")]
            * (not says_something(self.entries.get("reviewer", ""))),
            *self.resets(),
            *[Paragraph(self.text("review.made_early", day=early), "note")] * bool(early),
            *[Paragraph(self.text("report.invented"), "note")] * self.project.invented,
            *self.opinion(),
            *summary_blocks(self.sample.summary if self.sample else None, self.lang),
        ]
        headline = Figure(self.credits_title, f"{self.run.credits:,}", "tCO2e")
        return Summary(headline, status, balance_figures(self.run, self.methodology, self.lang), blocks)

    @property
    def period(self) -> str:
        return self.run.days.text[self.lang]

    def standing(self) -> Iterator[Block]:
        """Say that the report verifies no credits, or which earlier sign-off its credits replace."""
        if not self.signature:
            yield Paragraph(self.text("opinion.unsigned"), "warning")
        elif not self.is_verified:
            yield Paragraph(self.text("opinion.none_verified"), "error")
        elif signed := [r for r in signed_runs(self.session, self.run.project) if r.name == self.run.name]:
            replaced = {"revision": signed[-1].revision, "credits": f"{signed[-1].credits:,}"}
            yield Paragraph(self.text("opinion.replaces", **replaced), "note")

    def opinion(self) -> Iterator[Block]:
        yield Heading(self.entry("opinion") if "opinion" in self.entries else self.text("opinion.wording"))
        yield Paragraph(self.entry("wording"))
        if "reasons" in self.entries:
            yield from (Heading(self.text("opinion.reasons")), Paragraph(self.entry("reasons")))

    def signed_by(self) -> list[tuple[str, Cell]]:
        if not (signature := self.signature):
            return self.known({"opinion.signed_by": self.text("opinion.draft")})
        return self.known(
            {
                "opinion.signed_by": named(signature.full_name, signature.user),
                "opinion.signed_at": self.attribution.time(signature.at),
                "opinion.authentication": signature.authentication.describe(self.attribution.time)[self.lang],
            }
        )

    def resets(self) -> list[Block]:
        return (
            reset_blocks(self.signature.authentication, self.lang, self.attribution.time)
            if self.signature
            else []
        )

    def parties(self) -> Iterator[Block]:
        project = self.project
        facts = {
            "opinion.project": project.name,
            "opinion.project_id": project.id,
            "forms.project_number": project.application.project_number,
            "report.proponent": project.proponent,
            "forms.site": project.application.site,
        }
        yield Pairs(
            [*self.known(facts), *self.entered("body", "address", "accreditation", "team", "reviewer")]
        )
        yield Heading(self.text("opinion.independence"))
        yield Paragraph(self.entry("independence"))
        if self.signature:
            yield Paragraph(self.text("opinion.entered_no_data"), "muted")
        yield Heading(self.text("opinion.responsibilities"))
        yield Paragraph(self.text("opinion.responsibilities_text"))

    def terms(self) -> Iterator[Block]:
        run, methodology, result = self.run, self.methodology, result_json(self.run, self.lang)
        made = self.attribution.time(self.session.get_one(Event, run.event).at)
        subject = {
            "opinion.subject": self.text("opinion.subject_text", revision=run.revision, made=made),
            "report.monitoring_period": self.period,
            "report.crediting_period": crediting_period(self.project).text[self.lang],
        }
        title = f"{methodology.title[self.lang]} ({methodology.name} {result['methodology_version']})"
        criteria = {
            "schemes.scheme": methodology.rules.title[self.lang],
            "report.methodology": title,
            "report.publication": "\n".join(
                filter(None, (methodology.publication[self.lang], methodology.standing[self.lang]))
            ),
        }
        threshold = ""
        if stake := result.get("at_stake"):
            share, limit = amount(100 * stake["materiality"], "%"), tonnes(stake["threshold"])
            threshold = self.text("opinion.threshold_text", share=share, tonnes=limit)
        yield Pairs(
            [
                *self.known(subject),
                *self.entered("scope"),
                *self.known(criteria),
                *self.entered("criteria", "standard", "assurance"),
                *self.known({"opinion.threshold": threshold}),
                *self.entered("qualitative"),
            ]
        )
        if self.entries.get("assurance") == "limited":
            yield Paragraph(self.text("opinion.limited_note"), "muted")

    def work(self) -> Iterator[Block]:
        result = result_json(self.run, self.lang)
        counts = Counter(finding["severity"] for finding in result["findings"])
        raised = message("opinion.software_counts", errors=counts["error"], warnings=counts["warning"])
        if counts["warning"] and "at_stake" in result:
            raised += stake_sentence(self.run.credits, result["at_stake"])[0]
        notes = (found.get("at_stake") for found in result["findings"] if found["severity"] == "note")
        if noted := noted_stake(notes, result["reduction"] or 0):
            raised += message("opinion.unconfirmed", tonnes=tonnes(noted))
        submitted = [step for step in review_events(self.session, self.run) if step.kind == "submission"]
        facts = {
            "opinion.submitted_at": self.attribution.time(submitted[-1].at) if submitted else "",
            "opinion.ticked": self.ticked(),
            "opinion.software_findings": raised[self.lang],
        }
        yield Pairs([*self.entered("examined", "visit", "visit_details"), *self.known(facts)])

    def ticked(self) -> str:
        """Say how many records of the checking list are ticked, and of how many if the list can be made."""
        ticked = checked_places(self.session, self.run)
        if self.result is None:
            return f"{len(ticked):,}"
        places = [pick.place.text.en for pick in checking_list(self.result)]
        count = sum(place in ticked for place in places)
        return self.text("opinion.ticked_of", ticked=f"{count:,}", count=f"{len(places):,}")

    def findings(self) -> Iterator[Block]:
        threads = [t for t in threads_of(self.session, self.run.project) if t.bears_on(self.run.days)]
        if not threads:
            yield Paragraph(self.text("review.no_findings"))
            return
        counts = Counter((thread.kind, thread.is_open) for thread in threads)
        headers = [Header(self.text(key), 1, "number") for key in ("review.closed", "review.open")]
        rows = [
            [self.text(f"opinion.kind_{kind}"), str(counts[kind, False]), str(counts[kind, True])]
            for kind in KINDS
        ]
        yield Table([Header(self.text("review.kind"), 5), *headers], rows)
        yield from thread_blocks(self.session, threads, self.methodology, self.attribution, self.lang)

    def conclusion(self) -> Iterator[Block]:
        yield from self.standing()
        yield from self.opinion()
        result = result_json(self.run, self.lang)

        def row(title: str, figures: dict[str, float | None]) -> list[Cell]:
            reduction = figures["reduction"]
            return [title, "—" if reduction is None else tonnes(reduction), f"{figures['credits']:,}"]

        windows = result.get("windows") or [{**result, **result["period"]}]
        titles = (self.text("accounts.ER"), self.credits_title)
        yield Heading(self.text("opinion.by_window"))
        yield Table(
            [Header(self.text("report.period"), 3), *(Header(title, 2, "number") for title in titles)],
            [row(self.text("words.span", start=w["start"], end=w["end"]), w) for w in windows],
            row(self.text("report.total"), result),
        )
        yield Heading(self.text("opinion.signature"))
        yield Pairs([*self.entered("body", "number"), *self.signed_by()])
        yield from self.resets()

    def digests(self) -> Iterator[Block]:
        run, [last] = self.run, events(self.session, limit=1)
        files = output_digests(self.session, run)
        language = message(f"opinion.language_{output_language(self.session, run) or self.lang}")
        rows = [
            (self.text("review.inputs_digest"), run.inputs_digest),
            (self.text("review.result_digest"), run.result_digest),
            *(
                (self.text("opinion.file_in", name=name, language=language), files[name])
                for name in ("bundle.zip", "report.pdf", "calculation.xlsx")
                if name in files
            ),
            (self.text("review.event_hash", number=last.id), last.hash),
        ]
        yield Table([Header(self.text("report.name"), 2), Header("SHA-256", 5, "code")], rows)
        yield Pairs([(self.text("review.software"), run.software)])
        yield Paragraph(self.text("opinion.digests_note"), "muted")
