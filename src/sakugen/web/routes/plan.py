"""The plan's estimate, and locking its leakage band."""

from fastapi import Response

from sakugen.engine.plan import Plan, make_plan
from sakugen.findings import Finding, Refusal, error, field_error
from sakugen.ledger.changes.uploads import lock_project
from sakugen.ledger.database import Conflict
from sakugen.reporting.documents import plan_document
from sakugen.reporting.render.pdf import pdf
from sakugen.reporting.sections.common import leakage_section
from sakugen.reporting.sections.summary import summary
from sakugen.web.access import AnyMember, Proponent, project_router
from sakugen.web.cache import in_worker_thread, inputs_of
from sakugen.web.context import ProjectContext
from sakugen.web.responses import download, redirect, render

router = project_router()


def _mark(plan: Plan) -> str:
    """A lock is for good, so it must be of the share that its user saw."""
    return f"{plan.result.rule.band} {plan.result.rule.share}"


def _doubts(plan: Plan) -> list[Finding]:
    """A factor out by a thousand would lock the leakage at nothing, and mending it would not undo that."""
    return [found for found in plan.result.findings if found.code.startswith("unusual-")]


def _plan(context: ProjectContext, refusal: Refusal | None = None) -> Response:
    inputs = inputs_of(context)
    variables = {"files": context.paths("plan", "reference"), "lock": inputs.lock}
    try:
        plan = make_plan(context.methodology, inputs)
    except Refusal as lacking:
        return render(context, "plan", refusal, plan=None, findings=lacking.problems, **variables)
    return render(
        context,
        "plan",
        refusal,
        plan=plan,
        seen=_mark(plan),
        doubts=_doubts(plan),
        findings=plan.result.findings,
        summary=summary(plan.result, context.lang),
        band=leakage_section(plan.result, context.lang),
        **variables,
    )


@router.get("/plan")
def plan_page(context: AnyMember) -> Response:
    return _plan(context)


@router.post("/plan")
def lock(context: Proponent) -> Response:
    try:
        plan = make_plan(context.methodology, inputs_of(context))
        if context.form["_seen"] != _mark(plan):
            raise Conflict(error("web.plan-moved"))
        ticks = ("sure", "agreed") if _doubts(plan) else ("agreed",)
        if unticked := [field_error(name, "web.tick-first") for name in ticks if not context.form[name]]:
            raise Refusal(*unticked)
        lock_project(context.ledger, context.project, context.today, by=context.user_name)
    except Refusal as refusal:
        return _plan(context, refusal)
    return redirect(context.url("plan", done="locked"))


@router.get("/plan.pdf")
@in_worker_thread
def plan_file(context: AnyMember) -> Response:
    document = plan_document(make_plan(context.methodology, inputs_of(context)), context.lang)
    return download(f"{context.project}-plan.pdf", pdf(document))
