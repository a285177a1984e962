"""The plan's estimate, locking it, and a change of plan."""

from fastapi import Response

from sakugen.accounts.second_factor import CODE_FIELD
from sakugen.engine.plan import Plan, make_plan
from sakugen.findings import Finding, Refusal, error, field_error
from sakugen.hashing import sha256
from sakugen.inputs.project import PROJECT_FILE
from sakugen.ledger.changes.plan_lock import change_project_plan, lock_project
from sakugen.ledger.database import Conflict, Missing
from sakugen.projects.lock import next_period_start
from sakugen.reporting.documents import plan_document
from sakugen.reporting.forms import FORMS, form_files
from sakugen.reporting.render.pdf import pdf
from sakugen.reporting.sections.plan_changes import plan_change_sections
from sakugen.reporting.sections.summary import summary
from sakugen.reporting.sections.treatments import treatment_sections
from sakugen.review.plan_changes import accept_change, acceptable_from
from sakugen.web.access import AnyMember, Proponent, Verifier, project_router
from sakugen.web.cache import inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.project_turns import in_worker_thread
from sakugen.web.responses import download, redirect, render

router = project_router()


def _plan_digest(plan: Plan) -> str:
    """Return a digest of the plan's files for the form to send back. A lock must be of what was shown."""
    digests = plan.result.inputs.digests
    paths = sorted(
        path for path in digests if path == PROJECT_FILE or path.startswith(("plan", "reference/"))
    )
    return sha256(str([(path, digests[path]) for path in paths]).encode())


def _require_confirmation(context: ProjectContext) -> None:
    """Refuse a form unless it showed the present plan, and its boxes are ticked."""
    plan = make_plan(context.methodology, inputs_of(context))
    if context.form["_seen"] != _plan_digest(plan):
        raise Conflict(error("web.plan-moved"))
    ticks = ("sure", "agreed") if _unusual_values(plan) else ("agreed",)
    if unticked := [field_error(name, "web.tick-first") for name in ticks if not context.form[name]]:
        raise Refusal(*unticked)


def _unusual_values(plan: Plan) -> list[Finding]:
    """Return the warnings of unusual values, which the user must confirm before locking.

    A factor that is out by a thousand would lock the leakage at nothing, and correcting it would not undo
    that.
    """
    return [finding for finding in plan.result.findings if finding.code.startswith("unusual-")]


def _render_plan(context: ProjectContext, refusal: Refusal | None = None) -> Response:
    inputs = inputs_of(context)
    with context.ledger.reading() as session:
        sooner = acceptable_from(session, context.project, inputs.locks)
    variables = {
        "files": context.paths("plan", "reference"),
        "lock": inputs.locks[-1].lock if inputs.locks else None,
        "changes": plan_change_sections(inputs.locks, None, context.lang),
        "acceptable_from": sooner,
    }
    try:
        plan = make_plan(context.methodology, inputs)
    except Refusal as incomplete:
        return render(context, "plan", refusal, plan=None, findings=incomplete.problems, **variables)
    return render(
        context,
        "plan",
        refusal,
        plan=plan,
        plan_digest=_plan_digest(plan),
        next_period=next_period_start(inputs.project, context.today),
        unusual_values=_unusual_values(plan),
        findings=plan.result.findings,
        summary=summary(plan.result, context.lang),
        treatments=treatment_sections(plan.result, context.lang),
        **variables,
    )


@router.get("/plan")
def plan_page(context: AnyMember) -> Response:
    return _render_plan(context)


@router.post("/plan")
def lock(context: Proponent) -> Response:
    try:
        _require_confirmation(context)
        lock_project(context.ledger, context.project, context.today, by=context.user_name)
    except Refusal as refusal:
        return _render_plan(context, refusal)
    return redirect(context.url("plan", done="locked"))


@router.post("/plan/changes")
def change_plan(context: Proponent) -> Response:
    try:
        _require_confirmation(context)
        reason = context.form["reason"]
        change_project_plan(
            context.ledger, context.project, context.today, by=context.user_name, reason=reason
        )
    except Refusal as refusal:
        return _render_plan(context, refusal)
    return redirect(context.url("plan", done="plan_changed"))


@router.post("/plan/acceptance")
def accept(context: Verifier) -> Response:
    seen, statement, code = context.form["_seen"], context.form["statement"], context.form[CODE_FIELD]
    try:
        accept_change(
            context.ledger,
            context.project,
            seen,
            context.today,
            by=context.user_name,
            statement=statement,
            code=code,
        )
    except Refusal as refusal:
        return _render_plan(context, refusal)
    return redirect(context.url("plan", done="change_accepted"))


@router.get("/plan.pdf")
@in_worker_thread
def plan_file(context: AnyMember) -> Response:
    document = plan_document(make_plan(context.methodology, inputs_of(context)), context.lang)
    return download(f"{context.project}-plan.pdf", pdf(document))


@router.get("/plan/forms.xlsx")
@in_worker_thread
def plan_forms(context: AnyMember) -> Response:
    if not context.methodology.rules.form_layout("plan"):
        raise Missing(error("web.not-found"))
    files = form_files(make_plan(context.methodology, inputs_of(context)), context.lang)
    return download(f"{context.project}-plan-{FORMS}", files[FORMS])
