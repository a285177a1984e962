"""The verifier's sample: drawing it, entering what the evidence shows for each item, and its result."""

import re
import unicodedata
from contextlib import suppress

from fastapi import Response

from sakugen.analysis.sampling.sample import Item
from sakugen.analysis.sampling.selection import CONFIDENCES, EXPECTED_SHARES, Plan
from sakugen.engine.result import Result
from sakugen.findings import Finding, Refusal, field_error
from sakugen.inputs.attachments import Attachment, positions_of
from sakugen.ledger.attachments import stored_attachments
from sakugen.ledger.sign_offs import review_status_of
from sakugen.ledger.tables import Run
from sakugen.reporting.model import Header, Table
from sakugen.review import sampling
from sakugen.review.sample_section import draw_blocks, outcome, result_blocks
from sakugen.review.signed_report import sample_errors
from sakugen.templates.guide import header
from sakugen.text import Lang, message
from sakugen.web.access import AnyMember, Verifier, project_router
from sakugen.web.cache import inputs_of, revision_result
from sakugen.web.context import ProjectContext
from sakugen.web.forms.fields import Field
from sakugen.web.responses import PageNumber, Paging, redirect, render
from sakugen.web.revision_urls import addressed_run, revision_route, revision_url
from sakugen.web.routes.records import record_in_place

router = project_router()

_NUMBER = re.compile(r"-?([1-9]\d{0,2}(,\d{3}){1,4}|\d{1,15})(\.\d+)?")


def _sample(context: ProjectContext, run: Run) -> sampling.Sample:
    result = revision_result(context.ledger, run.event)
    with context.ledger.reading() as session:
        return sampling.load_sample(session, run, result)


def sample_cautions(context: ProjectContext, run: Run) -> list[Finding]:
    """Return what the sample would say to an unmodified opinion with no basis, to show before signing."""
    with context.ledger.reading() as session:
        is_sampled = sampling.is_sampled(session, run)
    with suppress(Refusal):  # signing says why a revision cannot be recomputed
        return sample_errors(_sample(context, run)) if is_sampled else []
    return []


def _may_change(context: ProjectContext, run: Run) -> bool:
    with context.ledger.reading() as session:
        return context.role == "verifier" and review_status_of(session, run) == "submitted"


def _plan_fields(plan: Plan) -> list[Field]:
    confidences = {str(percent): f"{percent}%" for percent in CONFIDENCES}
    shares = {str(share): message("sampling.expected_option", expected=share) for share in EXPECTED_SHARES}
    confidence, confidence_hint = message("sampling.confidence"), message("sampling.confidence_hint")
    expected, expected_hint = message("sampling.expected"), message("sampling.expected_hint")
    return [
        Field("confidence", confidence, "choice", str(plan.confidence), confidence_hint, options=confidences),
        Field("expected", expected, "choice", str(plan.expected), expected_hint, options=shares),
    ]


def _sizes_table(result: Result, lang: Lang) -> Table | None:
    """Return the number of items that each plan selects, or None if there is nothing to sample."""
    sizes, threshold = [unit.size for unit in sampling.population_of(result)], result.at_stake.threshold
    if not (sizes and threshold > 0):
        return None
    headers = [
        Header(message("sampling.expected")[lang], 2),
        *(Header(f"{c}%", 1, "number") for c in CONFIDENCES),
    ]
    rows = [
        [
            message("sampling.expected_option", expected=share)[lang],
            *(f"{Plan(confidence, share).most_items(sizes, threshold):,}" for confidence in CONFIDENCES),
        ]
        for share in EXPECTED_SHARES
    ]
    return Table(headers, rows)


def _render_sample(context: ProjectContext, run: Run, page: int, refusal: Refusal | None = None) -> Response:
    sample, may_change = _sample(context, run), _may_change(context, run)
    return render(
        context,
        "sample",
        refusal,
        run=run,
        sample=sample,
        result_blocks=result_blocks,
        draw_blocks=draw_blocks,
        outcome=outcome,
        paging=Paging(page, len(sample.items)),
        may_change=may_change,
        fields=_plan_fields(sample.draws[-1].draw.plan if sample.draws else Plan()),
        sizes=_sizes_table(sample.result, context.lang) if may_change else None,
    )


@revision_route(router.get, "/sample")
def sample_page(context: AnyMember, page: PageNumber = 1) -> Response:
    return _render_sample(context, addressed_run(context), page)


@revision_route(router.post, "/sample")
def draw(context: Verifier) -> Response:
    run, form = addressed_run(context), context.form
    try:
        plan = Plan(
            int(form.choice("confidence", CONFIDENCES)), int(form.choice("expected", EXPECTED_SHARES))
        )
        result = revision_result(context.ledger, run.event)
        sampling.draw_sample(context.ledger, run, result, plan, by=context.user_name)
    except Refusal as refusal:
        return _render_sample(context, run, 1, refusal)
    return redirect(revision_url(run, "sample", done="saved"))


def _attachments(context: ProjectContext, sample: sampling.Sample, item: Item) -> list[Attachment]:
    """Return what is now attached to an item's records, as they were drawn or as they were corrected."""
    with context.ledger.reading() as session:
        of_log = [
            each for each in stored_attachments(session, context.project) if each.log == item.original.log
        ]
    source_run, source_unit = sample.source_of(item)
    versions = [(inputs_of(context, source_run.as_of), source_unit), (sample.result.inputs, item.current)]
    attached: dict[Attachment, None] = {}
    for inputs, unit in versions:
        if unit and of_log:
            records = inputs.records["logs"][unit.log]
            covered = positions_of(of_log, records.where(unit.rows_in(records)))
            attached |= {each: None for each, rows in zip(of_log, covered, strict=True) if len(rows)}
    return list(attached)


def _render_item(context: ProjectContext, run: Run, number: int, refusal: Refusal | None = None) -> Response:
    sample = _sample(context, run)
    item = sample.item(number)
    source_run, source_unit = sample.source_of(item)
    label = header(item.original.declared_column(context.methodology), context.lang)
    return render(
        context,
        "sample_item",
        refusal,
        run=run,
        item=item,
        source=(source_run, source_unit),
        record=record_in_place(context, source_unit.place, source_run.as_of),
        outcome=outcome(item, context.lang),
        attachments=_attachments(context, sample, item),
        entries=[(event, sampling.shown_in(event)) for event in sample.examinations.get(item.key, ())],
        may_change=_may_change(context, run),
        field=Field(
            "shown", message("sampling.shown_field", column=label), hint=message("sampling.shown_hint")
        ),
    )


@revision_route(router.get, "/sample/{number}")
def item_page(context: AnyMember, number: int) -> Response:
    return _render_item(context, addressed_run(context), number)


def _typed_value(context: ProjectContext, recorded: float) -> float | None:
    """Return the value that the form gives for the evidence, or None if it says that there is none.

    A typed figure is never dropped because another button was pressed.
    """
    action = context.form.choice("_action", ("figure", "agrees", "none"))
    typed = unicodedata.normalize("NFKC", context.form["shown"])
    if (typed or action == "figure") and not _NUMBER.fullmatch(typed):
        raise Refusal(field_error("shown", "sampling.not-a-number"))
    value = float(typed.replace(",", "")) if typed else recorded if action == "agrees" else None
    if value != {"figure": value, "agrees": recorded, "none": None}[action]:
        raise Refusal(field_error("shown", "sampling.figure-contradicts"))
    return value


@revision_route(router.post, "/sample/{number}")
def examine(context: Verifier, number: int) -> Response:
    """Record what the evidence shows, and go on to the next item that is not examined."""
    run = addressed_run(context)
    sample = _sample(context, run)
    item = sample.item(number)
    try:
        shown, note = _typed_value(context, item.original.recorded), context.form["note"]
        sampling.examine(context.ledger, run, sample.result, number, shown, by=context.user_name, note=note)
    except Refusal as refusal:
        return _render_item(context, run, number, refusal)
    waiting = [other.number for other in sample.items if not other.is_examined and other is not item]
    following = sorted(waiting, key=lambda other: other < number)[:1]
    return redirect(revision_url(run, "sample", *following, done="saved"))
