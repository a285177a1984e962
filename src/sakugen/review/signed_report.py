"""Deciding a review, by a verification report or a short statement. Either must answer to the sample."""

import json
from dataclasses import asdict
from typing import Any

from sqlmodel import Session

from sakugen.accounts.authentication import Authentication
from sakugen.accounts.users import account_of
from sakugen.engine.result import Result
from sakugen.findings import Finding, Refusal, error, field_error
from sakugen.ledger.chain import store_contents, utc_timestamp
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import content_of
from sakugen.ledger.tables import Event, Run
from sakugen.reporting.render.pdf import pdf
from sakugen.review import workflow
from sakugen.review.report_draft import SIGNS_OFF, Entries, basis_errors, draft_of, missing_entries
from sakugen.review.sampling import Sample, is_sampled, sample_of
from sakugen.review.verification_report import Signature, verification_report
from sakugen.runs.snapshot import result_of
from sakugen.text import LANGS, Lang, tonnes


def sign_report(ledger: Ledger, run: Run, entries: Entries, *, by: str, code: str = "") -> bool:
    """Sign a submitted revision's verification report, and return whether that signs the credits off.

    An adverse or disclaimed opinion rejects the revision. The decision's event holds the digests of the PDFs,
    so its hash covers every word of them. `code` is that of the signer's second factor.
    """
    if missing := missing_entries(entries):
        raise Refusal(*missing)
    result = _sampled_result(ledger, run)

    def details(session: Session, authentication: Authentication) -> dict[str, Any]:
        if conflicts := workflow.conflict_of_interest(session, run.project, by):
            raise Conflict(*conflicts)
        sample = sample_of(session, run, result)
        _check_sample(sample, entries.get("reasons", ""), is_unmodified=entries["opinion"] == "unmodified")
        signature = Signature(account_of(session, by).full_name, by, utc_timestamp(), authentication)
        files = {
            lang: pdf(verification_report(session, run, entries, result, sample, signature, lang))
            for lang in LANGS
        }
        return {"report": dict(entries), "documents": store_contents(session, files)}

    signs_off = entries["opinion"] in SIGNS_OFF
    decide = workflow.sign if signs_off else workflow.reject
    decide(ledger, run, by=by, statement=entries["wording"], code=code, details=details)
    return signs_off


def decide_briefly(
    ledger: Ledger, run: Run, *, signs_off: bool, by: str, statement: str, basis: str = "", code: str = ""
) -> None:
    """Sign a revision off or reject it with a short statement, and store the sample's result with that.

    A short sign-off has no kind of opinion, so the sample holds it to the rules of an unmodified one.
    """
    basis = basis.strip()
    if problems := basis_errors(basis):
        raise Refusal(*problems)
    result = _sampled_result(ledger, run)

    def details(session: Session, _: Authentication) -> dict[str, Any]:
        sample = sample_of(session, run, result)
        if signs_off:
            _check_sample(sample, basis, is_unmodified=True)
        return {"sample": asdict(sample.summary) if sample else None, "reasons": basis}

    decide = workflow.sign if signs_off else workflow.reject
    decide(ledger, run, by=by, statement=statement, code=code, details=details)


def sample_errors(sample: Sample | None, basis: str = "", *, is_unmodified: bool = True) -> list[Finding]:
    """Return an error if the sample contradicts an unmodified opinion, or leaves any without a basis."""
    if sample is None:
        return []
    evaluation = sample.evaluation
    if is_unmodified and evaluation.is_known_material:
        figures = {"known": tonnes(evaluation.known), "threshold": tonnes(evaluation.threshold)}
        return [error("opinion.known-misstatement", **figures)]
    return [] if evaluation.verdict == "within" or basis else [field_error("reasons", "opinion.basis-needed")]


def _check_sample(sample: Sample | None, basis: str, *, is_unmodified: bool) -> None:
    for problem in sample_errors(sample, basis, is_unmodified=is_unmodified):
        raise (Conflict if problem.code == "known-misstatement" else Refusal)(problem)


def draft_report(ledger: Ledger, run: Run, lang: Lang, *, by: str) -> bytes:
    """Return a verifier's saved draft as a PDF that is marked as one."""
    result = _sampled_result(ledger, run)
    with ledger.reading() as session:
        sample = sample_of(session, run, result)
        document = verification_report(session, run, draft_of(session, run, by), result, sample, None, lang)
    return pdf(document)


def _sampled_result(ledger: Ledger, run: Run) -> Result | None:
    """Return the result that a sample is evaluated against.

    It is None for a revision that this release cannot recompute, provided that it has no sample.
    """
    try:
        return result_of(ledger, run)
    except Refusal:
        with ledger.reading() as session:
            if is_sampled(session, run):
                raise
        return None


def opinion_of(decision: Event) -> str | None:
    """Return the kind of opinion in a decision's verification report, or None if it has no such report."""
    opinion: str | None = json.loads(decision.body).get("report", {}).get("opinion")
    return opinion


def signed_pdf(session: Session, decision: Event, lang: str) -> bytes:
    """Return the verification report that was signed with a decision, or refuse a decision that has none."""
    if not (digest := json.loads(decision.body).get("documents", {}).get(lang)):
        raise Missing(error("review.no-statement"))
    return content_of(session, digest)
