"""Signing the verification report, which decides the review and stores the report as it was signed."""

import json
from typing import Any

from sqlmodel import Session

from sakugen.accounts.users import account_of
from sakugen.findings import Refusal, error
from sakugen.hashing import sha256
from sakugen.ledger.chain import store_contents, utc_timestamp
from sakugen.ledger.database import Conflict, Ledger, Missing
from sakugen.ledger.project_files import content_of
from sakugen.ledger.tables import Event, Run
from sakugen.reporting.render.pdf import pdf
from sakugen.review import workflow
from sakugen.review.report_draft import SIGNS_OFF, Entries, missing_entries
from sakugen.review.verification_report import Signature, verification_report
from sakugen.text import LANGS


def sign_report(ledger: Ledger, run: Run, entries: Entries, *, by: str, second_factor: bool = False) -> bool:
    """Sign a submitted revision's verification report, and return whether that signs the credits off.

    An adverse or disclaimed opinion rejects the revision. The decision's event holds the digests of the PDFs,
    so its hash covers every word of them. `second_factor` says that the signer has just given one.
    """
    if missing := missing_entries(entries):
        raise Refusal(*missing)

    def details(session: Session) -> dict[str, Any]:
        if conflicts := workflow.conflict_of_interest(session, run.project, by):
            raise Conflict(*conflicts)
        signature = Signature(account_of(session, by).full_name, by, utc_timestamp(), second_factor)
        files = {lang: pdf(verification_report(session, run, entries, signature, lang)) for lang in LANGS}
        store_contents(session, files.values())
        digests = {lang: sha256(content) for lang, content in files.items()}
        return {"report": dict(entries), "second_factor": second_factor, "documents": digests}

    signs_off = entries["opinion"] in SIGNS_OFF
    decide = workflow.sign if signs_off else workflow.reject
    decide(ledger, run, by=by, statement=entries["wording"], details=details)
    return signs_off


def opinion_of(decision: Event) -> str | None:
    """Return the kind of opinion in a decision's verification report, or None if it has no such report."""
    opinion: str | None = json.loads(decision.body).get("report", {}).get("opinion")
    return opinion


def signed_pdf(session: Session, decision: Event, lang: str) -> bytes:
    """Return the verification report that was signed with a decision, or refuse a decision that has none."""
    if not (digest := json.loads(decision.body).get("documents", {}).get(lang)):
        raise Missing(error("review.no-statement"))
    return content_of(session, digest)
