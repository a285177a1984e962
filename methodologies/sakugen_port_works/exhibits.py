"""The breakdowns that the reports show, among them those by source class (table 4) and Scope (table 3)."""

from sakugen import Text

from .catalogue import text
from .equations import PE, I_concrete, I_truck
from .logs import CLASSES, CUT_OFF, USUAL_CLASS, job

SCOPES = {1: text("exhibits.scope_1"), 2: text("exhibits.scope_2"), 3: text("exhibits.scope_3")}
SCOPE_OF_KIND = {"fuel": 1, "haulage": 1, "electricity": 2, "materials": 3, "fuel_making": 3, "deliveries": 3}
# A stated figure has only its class to go by, and class ④ spans all three Scopes.
SCOPE_OF_CLASS = dict.fromkeys(CLASSES.keys() - {"site"}, 3) | dict.fromkeys(
    ("fuel_burnt", "transport", "waste_transport"), 1
)
UNCLASSED = text("exhibits.unclassed")


def source_class(kind: str, tag: str) -> Text:
    """Return a row's source class. The making of its fuel is ①-3, whatever class its burning is given."""
    return CLASSES.get(kind if kind == "fuel_making" else tag or USUAL_CLASS.get(kind, ""), UNCLASSED)


def scope(kind: str, tag: str) -> Text:
    """Return a row's Scope, from its kind of emissions or else from its source class."""
    return SCOPES.get(SCOPE_OF_KIND.get(kind) or SCOPE_OF_CLASS.get(tag, 0), UNCLASSED)


PER_UNIT = job.per_unit(PE)
FURTHER = (*PER_UNIT.figures, I_concrete, I_truck)
EXHIBITS = (
    *job.breakdowns(cutoff=CUT_OFF),
    job.breakdown(
        text("exhibits.by_class"),
        lambda row: source_class(row.kind, row.tag),
        with_leakage=True,
        expected=tuple(CLASSES.values()),
        note=text("exhibits.deliveries_note"),
    ),
    job.breakdown(
        text("exhibits.by_scope"),
        lambda row: scope(row.kind, row.tag),
        with_leakage=True,
        expected=tuple(SCOPES.values()),
        note=text("exhibits.deliveries_note") + text("exhibits.haulage_note"),
    ),
    PER_UNIT,
)
