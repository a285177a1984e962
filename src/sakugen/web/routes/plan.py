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


def _band_and_share(plan: Plan) -> str:
    """Return the band and share as the form sends them back. A lock is final, so it must be of what was
    shown.
    """
    return f"{plan.result.rule.band} {plan.result.rule.share}"


def _unusual_values(plan: Plan) -> list[Finding]:
    """Return the warnings of unusual values, which the user must confirm before locking.

    A factor that is out by a thousand would lock the leakage at nothing, and correcting it would not undo
    that.
    """
    return [finding for finding in plan.result.findings if finding.code.startswith("unusual-")]


def _render_plan(context: ProjectContext, refusal: Refusal | None = None) -> Response:
    inputs = inputs_of(context)
    variables = {"files": context.paths("plan", "reference"), "lock": inputs.lock}
    try:
        plan = make_plan(context.methodology, inputs)
    except Refusal as incomplete:
        return render(context, "plan", refusal, plan=None, findings=incomplete.problems, **variables)
    return render(
        context,
        "plan",
        refusal,
        plan=plan,
        band_and_share=_band_and_share(plan),
        unusual_values=_unusual_values(plan),
        findings=plan.result.findings,
        summary=summary(plan.result, context.lang),
        band=leakage_section(plan.result, context.lang),
        **variables,
    )


@router.get("/plan")
def plan_page(context: AnyMember) -> Response:
    return _render_plan(context)


@router.post("/plan")
def lock(context: Proponent) -> Response:
    try:
        plan = make_plan(context.methodology, inputs_of(context))
        if context.form["_seen"] != _band_and_share(plan):
            raise Conflict(error("web.plan-moved"))
        ticks = ("sure", "agreed") if _unusual_values(plan) else ("agreed",)
        if unticked := [field_error(name, "web.tick-first") for name in ticks if not context.form[name]]:
            raise Refusal(*unticked)
        lock_project(context.ledger, context.project, context.today, by=context.user_name)
    except Refusal as refusal:
        return _render_plan(context, refusal)
    return redirect(context.url("plan", done="locked"))


@router.get("/plan.pdf")
@in_worker_thread
def plan_file(context: AnyMember) -> Response:
    document = plan_document(make_plan(context.methodology, inputs_of(context)), context.lang)
    return download(f"{context.project}-plan.pdf", pdf(document))
