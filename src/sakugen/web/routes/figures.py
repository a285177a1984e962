"""The pages that follow a revision's figures down to their records, and its checking list."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from fastapi import Response

from sakugen.analysis.checking_list import checking_list
from sakugen.declare.columns import LogSymbol, TextColumn, TimeColumn
from sakugen.declare.symbols import Equation
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope, row_times
from sakugen.engine.settlement import OPENING_BLOCKED_RESERVE, OPENING_DEFICIT, OPENING_RESERVE
from sakugen.findings import Refusal, error
from sakugen.formula.layout import NUMBER_DIGITS
from sakugen.formula.nodes import Expr, Symbol, is_date
from sakugen.formula.record_nodes import Earlier
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.inputs.periods import from_serial
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import files_of
from sakugen.reporting.explain import Step, explain
from sakugen.reporting.sections.calculation import worked_equation
from sakugen.review import workflow
from sakugen.text import Lang, figure
from sakugen.web.access import AnyMember, Verifier, project_router
from sakugen.web.cache import revision_result
from sakugen.web.responses import PageNumber, Paging, redirect, render
from sakugen.web.revision_urls import addressed_run, revision_route, revision_url

router = project_router()


@revision_route(router.get, "/figures/{name}")
def figure_page(context: AnyMember, name: str, at: str = "", of: str = "", page: PageNumber = 1) -> Response:
    """Show one figure with its equation, its inputs and its rows.

    `at` is the path down from the figure `name`: the position of each input taken, joined by dots. `of` is
    an earlier period's label, or `previous`. That period's figure is then shown as this revision computed it.
    """
    run = addressed_run(context)
    result = revision_result(context.ledger, run.event)
    by_label = {earlier.claim.label: earlier for earlier in result.earlier}
    result = result.earlier[-1] if of == "previous" and result.earlier else by_label.get(of, result)
    positions = [position for position in at.split(".") if position]
    trail, first_steps = _follow_path(result, name, positions, context.lang)
    with context.ledger.reading() as session:
        files = files_of(session, context.project, run.as_of)
    step, node, scope = trail[-1], trail[-1].node, trail[-1].scope
    paging = Paging(page, 0)
    details: dict[str, Any] = {"worked": [], "earlier": [], "rows": None, "by_piece": False}
    if node is None or scope is None or scope.pieces_read(node):
        details["by_piece"] = True
    else:
        details["earlier"] = list(dict.fromkeys(_earlier_figures(node, scope)))
        if isinstance(node, Equation):
            details["worked"] = list(worked_equation(node, scope, context.lang, elsewhere=False))
        if node.log:
            paging = Paging(page, len(scope.records[node.log]))
            details["rows"] = list(_row_values(node, scope, paging))
    return render(
        context,
        "figure",
        run=run,
        of=result.claim.name,
        trail=trail,
        positions=positions,
        step=step,
        inputs=[first_steps[part.node, part.scope] for part in step.parts],
        evidence=[path for path in files if path.startswith("evidence/") and path in " ".join(step.notes)],
        name=name,
        parameter=step.symbol if step.symbol in context.methodology.parameters else "",
        paging=paging,
        **details,
    )


def _follow_path(
    result: Result, name: str, positions: list[str], lang: Lang
) -> tuple[list[Step], dict[Any, Step]]:
    """Return the steps from the figure `name` down through the inputs at `positions`.

    A figure that occurs twice in the tree is expanded only the first time, so the path continues from there.
    The second value returned maps each (node, scope) to that first step.
    """
    try:
        root = explain(result, name, lang)
        first_steps = {(step.node, step.scope): step for step in reversed(list(_walk(root)))}
        trail = [root]
        for position in positions:
            part = trail[-1].parts[int(position)]
            trail.append(first_steps[part.node, part.scope])
    except (Refusal, ValueError, IndexError):
        raise Missing(error("web.not-found")) from None
    return trail, first_steps


def _walk(step: Step) -> Iterator[Step]:
    """Yield a step and every step below it, depth first."""
    yield step
    for part in step.parts:
        yield from _walk(part)


def _earlier_figures(node: Expr, scope: Scope) -> list[tuple[PeriodName, str]]:
    """Return the period and name of each earlier figure that this one sums or carries forward."""

    def figures_of(pieces: Iterable[Scope], *names: str) -> list[tuple[PeriodName, str]]:
        return [(piece.year.claim.name, name) for piece in pieces if piece.year.claim for name in names]

    last, reserve = scope.past[-1:], scope.year.methodology.reserve
    if node is OPENING_DEFICIT:
        return figures_of(last, "deficit")
    if node is OPENING_BLOCKED_RESERVE:
        return figures_of(last, "blocked_reserve")
    if node is OPENING_RESERVE and reserve is not None:
        return figures_of(last, reserve.name)
    if isinstance(node, Equation) and node in scope.carried:
        return figures_of((past for past in scope.past if past.year.number == scope.carried[node]), node.name)
    if not isinstance(node, Earlier):
        return []
    parts = [node.term] if isinstance(node.term, Symbol) else scope.named_parts(node.term)
    names = [
        f"{part.of}.{part.name}" if isinstance(part, LogSymbol) else part.name
        for part in parts
        if isinstance(part, Symbol)
    ]
    return figures_of(scope.years_read(node), *names)


def _row_values(node: Expr, scope: Scope, paging: Paging) -> Iterator[dict[str, Any]]:
    """Yield the day, value and place of each row on this page, and whether its cell was filled."""
    records = scope.records[str(node.log)]
    filled = set(scope.filled_rows(node).tolist())
    times = row_times(records)
    for position in range(len(records))[paging.rows]:
        day = _shown_time(times[position], records.log.time.unit)
        if isinstance(node, TextColumn):
            value = "—" if scope.names(node)[0][position] < 0 else records.frame[node.name].iloc[position]
        elif isinstance(node, TimeColumn) or is_date(node):
            value = _shown_time(scope.rows(node)[position], "date" if is_date(node) else "")
        else:
            value = figure(scope.rows(node)[position], NUMBER_DIGITS)
        place = records.place(position, node.name if isinstance(node, LogSymbol) else None)
        yield {"day": day, "value": value, "place": place, "filled": position in filled}


def _shown_time(value: float, unit: str) -> str:
    """Format a date's serial number, or a year."""
    return "—" if math.isnan(value) else str(from_serial(value) if unit else int(value))


@revision_route(router.get, "/checks")
def checks_page(context: AnyMember, page: PageNumber = 1) -> Response:
    run = addressed_run(context)
    picks = checking_list(revision_result(context.ledger, run.event))
    with context.ledger.reading() as session:
        ticked = workflow.checked_places(session, run)
    paging = Paging(page, len(picks))
    page_picks = list(enumerate(picks))[paging.rows]
    checked = sum(pick.place.text.en in ticked for pick in picks)
    return render(context, "checks", run=run, picks=page_picks, ticked=ticked, checked=checked, paging=paging)


@revision_route(router.post, "/checks")
def tick(context: Verifier, page: PageNumber = 1) -> Response:
    """Store the boxes that this verifier changed, and no others, so that two verifiers can share the list."""
    run, form = addressed_run(context), context.form
    picks = checking_list(revision_result(context.ledger, run.event))
    changed_ticks = {
        pick.place.text.en: bool(form[f"now-{index}"])
        for index, pick in enumerate(picks)
        if bool(form[f"now-{index}"]) != bool(form[f"was-{index}"])
    }
    workflow.save_ticks(context.ledger, run, changed_ticks, by=context.user_name)
    return redirect(revision_url(run, "checks", page=page, done="saved"))
