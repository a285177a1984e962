"""A project's history: every change of a record, a setting or a file."""

from fastapi import Response

from sakugen.ledger.chain import events
from sakugen.ledger.history import change_numbered
from sakugen.ledger.project_files import CHANGE_KINDS, FILE_KINDS, JOURNAL_KINDS
from sakugen.web.access import AnyMember, project_router
from sakugen.web.history.differences import describe_change
from sakugen.web.responses import AsOf, PageNumber, Paging, render

router = project_router("/history")

_KINDS = {"": CHANGE_KINDS, "typed": JOURNAL_KINDS, "files": FILE_KINDS}
_EVENTS_ON_A_PAGE, _DIFFERENCES_OF_EACH = 20, 5


@router.get("")
def history_page(context: AnyMember, only: str = "", before: AsOf = None) -> Response:
    """List the latest changes, or those before an event, each with its first differences."""
    kinds, first_rows = _KINDS.get(only, CHANGE_KINDS), slice(0, _DIFFERENCES_OF_EACH)
    with context.ledger.reading() as session:
        listed = events(session, context.project, kinds, before=before, limit=_EVENTS_ON_A_PAGE + 1)
        shown = listed[:_EVENTS_ON_A_PAGE]
        changes = [describe_change(session, context.project, event, first_rows) for event in shown]
    has_older = len(listed) > len(shown)
    return render(
        context, "history", changes=changes, filters=_KINDS, only=only, has_older=has_older, paging=None
    )


@router.get("/{number}")
def change_page(context: AnyMember, number: int, page: PageNumber = 1) -> Response:
    with context.ledger.reading() as session:
        event = change_numbered(session, context.project, number)
        change = describe_change(session, context.project, event, Paging(page, 0).rows)
    return render(context, "history", changes=[change], paging=Paging(page, change.total))
