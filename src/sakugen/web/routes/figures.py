"""Following a revision's figures down to their records, and its checking list."""

from collections.abc import Iterator
from typing import Any

from fastapi import Response

from sakugen.analysis.checking_list import checking_list
from sakugen.declare.logs import LogSymbol, TextColumn, TimeColumn
from sakugen.declare.symbols import Equation
from sakugen.engine.result import Result
from sakugen.engine.scope import Scope
from sakugen.engine.settlement import OPENING_DEFICIT, OPENING_RESERVE
from sakugen.findings import Refusal, error
from sakugen.formula.layout import NUMBER_DIGITS
from sakugen.formula.nodes import Earlier, Expr, Symbol
from sakugen.ledger.database import Missing
from sakugen.ledger.project_files import files_of
from sakugen.reporting.explain import Step, explain
from sakugen.reporting.sections.calculation import worked
from sakugen.review import workflow
from sakugen.text import Lang, figure
from sakugen.web.access import AnyMember, Verifier, project_router
from sakugen.web.cache import revision_result
from sakugen.web.responses import PageNumber, Paging, redirect, render
from sakugen.web.routes.revisions import stored_run

router = project_router("/years/{year}/{revision}")


@router.get("/figures/{name}")
def figure_page(
    context: AnyMember, year: int, revision: int, name: str, at: str = "", of: int = 0, page: PageNumber = 1
) -> Response:
    """`at` is the way down from the named figure, as each step's position. `of` is an earlier year."""
    run, result = (
        stored_run(context, year, revision),
        revision_result(context.ledger, context.project, year, revision),
    )
    result = next((earlier for earlier in result.earlier if earlier.year == of), result)
    way = [position for position in at.split(".") if position]
    trail, first = _trail(result, name, way, context.lang)
    with context.ledger.reading() as session:
        files = files_of(session, context.project, run.as_of)
    step, node, scope = trail[-1], trail[-1].node, trail[-1].scope
    assert node is not None
    assert scope is not None
    paging = Paging(page, len(scope.records[node.log]) if node.log else 0)
    return render(
        context,
        "figure",
        run=run,
        of=result.year,
        trail=trail,
        way=way,
        step=step,
        inputs=[first[part.node, part.scope] for part in step.parts],
        worked=list(worked(node, scope, context.lang, elsewhere=False)) if isinstance(node, Equation) else [],
        evidence=[path for path in files if path.startswith("evidence/") and path in " ".join(step.notes)],
        name=name,
        parameter=step.symbol if step.symbol in context.methodology.parameters else "",
        earlier=_from_before(node, scope),
        rows=list(_rows(node, scope, paging)) if node.log else None,
        paging=paging,
    )


def _trail(result: Result, name: str, way: list[str], lang: Lang) -> tuple[list[Step], dict[Any, Step]]:
    """A figure that occurs twice in the tree is worked only the first time, so the way goes on from there."""
    try:
        root = explain(result, name, lang)
        first = {(step.node, step.scope): step for step in reversed(list(_descent(root)))}
        trail = [root]
        for position in way:
            part = trail[-1].parts[int(position)]
            trail.append(first[part.node, part.scope])
    except (Refusal, ValueError, IndexError):
        raise Missing(error("web.not-found")) from None
    return trail, first


def _descent(step: Step) -> Iterator[Step]:
    yield step
    for part in step.parts:
        yield from _descent(part)


def _from_before(node: Expr, scope: Scope) -> list[tuple[int, str]]:
    """The figures of earlier years that this one gathers or takes over, each as its year and name."""
    years, reserve = [past.year.number for past in scope.past], scope.year.methodology.reserve
    if node is OPENING_DEFICIT:
        return [(year, "deficit") for year in years[-1:]]
    if node is OPENING_RESERVE and reserve is not None:
        return [(year, reserve.name) for year in years[-1:]]
    if isinstance(node, Equation) and node in scope.carried:
        return [(scope.carried[node], node.name)]
    if not isinstance(node, Earlier):
        return []
    parts = [node.term] if isinstance(node.term, Symbol) else scope.named_parts(node.term)
    names = [
        f"{p.of}.{p.name}" if isinstance(p, LogSymbol) else p.name for p in parts if isinstance(p, Symbol)
    ]
    return [(year, name) for year in years for name in names]


def _rows(node: Expr, scope: Scope, paging: Paging) -> Iterator[dict[str, Any]]:
    records = scope.records[str(node.log)]
    filled = {int(position) for gap in scope.gaps if gap.column is node for position in gap.positions}
    times = records.frame[records.log.time.name]
    for position in range(len(records))[paging.rows]:
        day = "—" if times.isna().iloc[position] else str(times.iloc[position])[:10].removesuffix(".0")
        if isinstance(node, TextColumn):
            value = "—" if scope.names(node)[0][position] < 0 else records.frame[node.name].iloc[position]
        else:
            value = day if isinstance(node, TimeColumn) else figure(scope.rows(node)[position], NUMBER_DIGITS)
        place = records.place(position, node.name if isinstance(node, LogSymbol) else None)
        yield {"day": day, "value": value, "place": place, "filled": position in filled}


@router.get("/checks")
def checks_page(context: AnyMember, year: int, revision: int, page: PageNumber = 1) -> Response:
    run = stored_run(context, year, revision)
    picks = checking_list(revision_result(context.ledger, context.project, year, revision))
    with context.ledger.reading() as session:
        ticked = workflow.checked_places(session, run)
    paging = Paging(page, len(picks))
    shown = list(enumerate(picks))[paging.rows]
    checked = sum(pick.place.text.en in ticked for pick in picks)
    return render(context, "checks", run=run, picks=shown, ticked=ticked, checked=checked, paging=paging)


@router.post("/checks")
def tick(context: Verifier, year: int, revision: int, page: PageNumber = 1) -> Response:
    """Only the boxes that this verifier changed are stored, so that two can share the list."""
    run, form = stored_run(context, year, revision), context.form
    picks = checking_list(revision_result(context.ledger, context.project, year, revision))
    changed = {
        pick.place.text.en: bool(form[f"now-{index}"])
        for index, pick in enumerate(picks)
        if bool(form[f"now-{index}"]) != bool(form[f"was-{index}"])
    }
    workflow.save_ticks(context.ledger, run, changed, by=context.user_name)
    return redirect(context.url("years", year, revision, "checks", page=page, done="saved"))
