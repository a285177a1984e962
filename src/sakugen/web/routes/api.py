"""The JSON API, for meter gateways and other programs."""

import json
from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response
from fastapi.responses import JSONResponse

from sakugen.accounts.users import require_role
from sakugen.findings import Refusal, error
from sakugen.inputs.monitoring_periods import PeriodName
from sakugen.ledger.chain import storable_text
from sakugen.ledger.revisions import requested_run, result_json
from sakugen.review.status import revision_of, revisions_of
from sakugen.web.access import TokenHolder, api_router
from sakugen.web.context import ProjectContext
from sakugen.web.forms.record import enter_row
from sakugen.web.request_body import with_size_limit

router = api_router()


def _dict_without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any] | None:
    """Return a JSON object's pairs as a dict, or None if a name repeats, where `json` would keep the last."""
    return dict(pairs) if len(dict(pairs)) == len(pairs) else None


async def _read_row(request: Request) -> dict[str, Any]:
    """Parse the body as one JSON object whose values are numbers, strings or null."""
    body = await with_size_limit(request).body()
    try:
        row = json.loads(body, object_pairs_hook=_dict_without_duplicates)
    except (ValueError, RecursionError):
        row = None
    if not isinstance(row, dict) or any(isinstance(value, bool | list | dict) for value in row.values()):
        raise Refusal(error("web.not-a-row"))
    return {storable_text(name): value for name, value in row.items()}


@router.post("/logs/{log}")
def post_record(
    context: TokenHolder,
    log: str,
    row: Annotated[dict[str, Any], Depends(_read_row)],
    idempotency_key: Annotated[str, Header()] = "",
) -> Response:
    """Store one row of a log.

    The idempotency key is required: without it, a retry after a lost response could count a shipment twice.
    """
    if not idempotency_key:
        raise Refusal(error("web.no-key"))
    receipt = enter_row(context, context.log(log), row, idempotency_key)
    record = receipt.record and {name: getattr(receipt.record, name) for name in ("id", "log", "values")}
    return JSONResponse({"record": record}, 201 if record and not receipt.replayed else 200)


@router.get("/years/{year}")
def get_year(context: TokenHolder, year: int, revision: int | None = None) -> Response:
    return _stored_result(context, PeriodName("year", year), revision)


@router.get("/periods/{period}")
def get_period(context: TokenHolder, period: int, revision: int | None = None) -> Response:
    return _stored_result(context, PeriodName("period", period), revision)


def _stored_result(context: ProjectContext, name: PeriodName, revision: int | None) -> Response:
    """Return a stored revision's result with its review status. It does not run the period."""
    require_role(context.role, "proponent")
    with context.ledger.reading() as session:
        run = requested_run(session, context.project, name, revision)
    stored = revision_of(run, revisions_of(context.ledger, context.project))
    revision_fields = {
        "revision": run.revision,
        "standing": stored.review_status,
        "current": stored.is_latest and not stored.outdated,
        "inputs_digest": run.inputs_digest,
        "result_digest": run.result_digest,
    }
    return JSONResponse(result_json(run, context.lang) | revision_fields)
