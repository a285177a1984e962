"""The form in which a verifier writes and signs the verification report, and the report's PDFs."""

from fastapi import Response

from sakugen.accounts.second_factor import CODE_FIELD
from sakugen.findings import Refusal, error
from sakugen.ledger.database import Missing
from sakugen.ledger.sign_offs import review_events
from sakugen.ledger.tables import Run
from sakugen.review.report_draft import CHOICES, FIELDS, OPTIONAL, Entries, draft_of, save_draft
from sakugen.review.signed_report import draft_report, sign_report, signed_pdf
from sakugen.review.status import revision_of, revisions_of
from sakugen.text import EMPTY, Lang, in_catalogue, message
from sakugen.web.access import AnyMember, Verifier, project_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field, Kind, Options, options
from sakugen.web.project_turns import in_worker_thread
from sakugen.web.responses import download, redirect, render
from sakugen.web.revision_urls import addressed_run, revision_route, revision_url
from sakugen.web.routes.sample import sample_cautions

router = project_router()

_ONE_LINE = ("body", "address", "accreditation", "number", "reviewer", "standard")


def _field(name: str, entries: Entries, *, needs_basis: bool) -> Field:
    """Return one field of the form. A choice starts blank, so that nothing is chosen for the verifier."""
    kind: Kind = "choice" if name in CHOICES else "text" if name in _ONE_LINE else "lines"
    choices: Options = {"": "—", **options(f"opinion.{name}_", CHOICES.get(name, ()))}
    hint = message(key) if in_catalogue(key := f"opinion.{name}_hint") else EMPTY
    label, is_required = (
        message(f"opinion.{name}"),
        name not in OPTIONAL or (name == "reasons" and needs_basis),
    )
    return Field(name, label, kind, entries.get(name, ""), hint, is_required, choices)


def _render_form(context: ProjectContext, run: Run, refusal: Refusal | None = None) -> Response:
    revision = revision_of(run, revisions_of(context.ledger, context.project))
    with context.ledger.reading() as session:
        entries = draft_of(session, run, context.user_name)
        blockers = revision.sign_off_blockers(session, context.user_name)
    cautions = sample_cautions(context, run)
    groups = {
        part: [_field(name, entries, needs_basis=bool(cautions)) for name in names]
        for part, names in FIELDS.items()
    }
    return render(
        context,
        "verification",
        refusal,
        run=run,
        revision=revision,
        groups=groups,
        blockers=blockers,
        cautions=cautions,
    )


def _download(run: Run, name: str, content: bytes) -> Response:
    return download(f"{run.project}-{run.name.label}-r{run.revision}-verification-{name}.pdf", content)


@revision_route(router.get, "/verification")
def report_form(context: Verifier) -> Response:
    return _render_form(context, addressed_run(context))


@revision_route(router.post, "/verification")
@in_worker_thread
def save_or_sign(context: Verifier) -> Response:
    """Save the draft, and sign it if that is asked. A refused signature leaves the draft saved."""
    run, ledger, by = addressed_run(context), context.ledger, context.user_name
    try:
        action = context.form.choice("_action", ("save", "sign"))
        entries = save_draft(ledger, run, context.form.texts, by=by)
        if action == "save":
            return redirect(revision_url(run, "verification", done="saved"))
        signs_off = sign_report(ledger, run, entries, by=by, code=context.form[CODE_FIELD])
    except Refusal as refusal:
        return _render_form(context, run, refusal)
    return redirect(revision_url(run, done="signed" if signs_off else "rejected"))


@revision_route(router.get, "/verification/draft/{lang}")
@in_worker_thread
def draft_pdf(context: Verifier, lang: Lang) -> Response:
    run = addressed_run(context)
    return _download(run, f"draft-{lang}", draft_report(context.ledger, run, lang, by=context.user_name))


@revision_route(router.get, "/verification/{decision}/{lang}")
def report_pdf(context: AnyMember, decision: int, lang: Lang) -> Response:
    """Download the report that was signed with one decision. A revision may be decided more than once."""
    run = addressed_run(context)
    with context.ledger.reading() as session:
        if not (event := next((step for step in review_events(session, run) if step.id == decision), None)):
            raise Missing(error("web.not-found"))
        return _download(run, lang, signed_pdf(session, event, lang))
