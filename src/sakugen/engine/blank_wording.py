"""Put into words what becomes of a blank cell, for findings, reports, templates and forms."""

import numpy as np

from sakugen.declare.columns import AnyColumn, Assume, Column, Highest, HighestAlike, WorstRate
from sakugen.declare.symbols import Equation
from sakugen.engine.gaps import Gap
from sakugen.findings import Finding, error
from sakugen.formula.graph import walk
from sakugen.formula.printing import formula_text
from sakugen.inputs.records import Records
from sakugen.text import EMPTY, Text, amount, listing, message


def unfillable_error(gap: Gap, records: Records) -> Finding:
    """Return the error for the first cell of the gap that there was nothing to fill from."""
    position = int(gap.positions[np.isnan(gap.values).argmax()])
    place = records.place(position, gap.column.name)
    return error("engine.nothing-to-fill-from", place, rule=rule_in_row(gap, position))


def rule_in_row(gap: Gap, position: int) -> Text:
    """Word the column's rule for blanks, with the row's own figures if its validity depends on them."""
    blank = gap.column.blank
    if not isinstance(blank, Highest) or blank.valid is None:
        return blank_rule(gap.column)
    symbols = (node for node in walk(blank.valid) if isinstance(node, Column | Equation) and node.log)
    cells = (
        message(
            "words.at",
            place=symbol.title,
            message=amount(float(gap.unfilled.value(symbol)[position]), symbol.unit, 3),
        )
        for symbol in symbols
    )
    return blank_rule(gap.column) + message("engine.in_this_row", cells=listing(cells))


def blank_rule(column: AnyColumn) -> Text:
    """Return the sentences that say what becomes of a blank cell in this column, and of a 0 that is one.

    Findings, reports, templates and forms all take the rule's wording from here.
    """
    if not isinstance(column, Column):
        return message("engine.blank_allowed" if column.optional else "engine.blank_refused")
    by_member = column.owner.programme and column in column.owner.limited_columns
    return (
        _filling_rule(column) + _zero_rule(column) + (message("rows.blank_by_member") if by_member else EMPTY)
    )


def _filling_rule(column: Column) -> Text:
    if column.default is not None:  # the reader fills it in, so no other rule ever sees a blank
        return message("engine.blank_assumed", value=amount(column.default, column.unit))
    if column.stand_ins:
        return message("engine.blank_instead", columns=listing(other.title for other in column.stand_ins))
    match column.blank:
        case Assume(value=value):
            return message("engine.blank_assumed", value=amount(value, column.unit))
        case WorstRate(per=per):
            return message("engine.blank_worst_rate", per=per.title)
        case Highest(valid=None):
            return message("engine.blank_highest")
        case Highest(valid=valid) if valid is not None:
            return message("engine.blank_highest_valid", valid=formula_text(valid))
        case HighestAlike(by=keys, otherwise=otherwise):
            columns = listing(key.title for key in keys)
            return message("gaps.blank_highest_alike", columns=columns, value=amount(otherwise, column.unit))
        case None:
            return message("engine.blank_refused")
    return message("engine.blank_unknown")


def _zero_rule(column: Column) -> Text:
    if not column.zero_is_blank:
        return EMPTY
    if isinstance(column.blank, WorstRate):
        return message("gaps.zero_is_blank_per", per=column.blank.per.title)
    return message("gaps.zero_is_blank")
