"""Which stock the year's shipments came from, first in, first out. These rules are ours."""

from sakugen import OURS, PLANNING, Expr, earlier, latest, maximum, minimum, to_date, total, when

from . import logs
from .catalogue import declare
from .parameters import opening_stock

made, sold = total(logs.output), total(logs.quantity)
available = declare.equation("available", "t", opening_stock + to_date(made), cite=OURS)
shipped = declare.equation("shipped", "t", to_date(sold), cite=OURS)


def shipped_from(output: Expr) -> Expr:
    """Return the year's shipments that came from the first `output` tonnes made."""
    return maximum(0, minimum(opening_stock + output, shipped) - maximum(opening_stock, earlier(sold)))


from_stock = declare.equation(
    "from_stock", "t", maximum(0, minimum(sold, opening_stock + earlier(made) - earlier(sold))), cite=OURS
)
opening = maximum(0, minimum(sold, opening_stock - earlier(sold)))
from_opening = declare.equation("from_opening", "t", opening, cite=OURS)
older = when(earlier(made) > 0, shipped_from(earlier(made) - latest(made)), 0)
from_older = declare.equation("from_older", "t", older, cite=OURS)
from_last = declare.equation("from_last", "t", shipped_from(earlier(made)) - from_older, cite=OURS)

# Stock from before last year counts as a blocked year's for as long as any of that can be left.
blocked = declare.equation("made_blocked", "t", earlier(made, blocked=True), cite=OURS)
older_blocked = minimum(from_older, latest(blocked), shipped_from(earlier(to_date(made), blocked=True)))
of_blocked = when(blocked > 0, from_last * (blocked > latest(blocked)) + older_blocked, 0)
from_blocked = declare.equation("from_blocked", "t", of_blocked, cite=OURS)
unverified = declare.equation("unverified", "t", when(PLANNING, 0, from_opening + from_blocked), cite=OURS)
unearned = declare.equation(
    "unearned", "t", when(from_stock > 0.25 * sold, unverified, 0), cite=OURS, calc_default=0
)
