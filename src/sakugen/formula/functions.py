"""The functions that formulas are written with."""

from collections.abc import Mapping
from typing import Literal

from sakugen.findings import DeclarationError
from sakugen.formula.kinds import Takes, as_kinds
from sakugen.formula.nodes import (
    Defined,
    Expr,
    First,
    Number,
    Operand,
    Operation,
    Symbol,
    When,
    as_formula,
    converted,
    in_common_unit,
    is_date,
    known_unit,
    pure_number,
    same_unit_operation,
)
from sakugen.formula.record_nodes import (
    Earlier,
    Filled,
    Given,
    Largest,
    Lookup,
    Mean,
    Previous,
    RowLookup,
    Total,
    TotalBy,
    Within,
)


def constant(value: float, unit: str) -> Expr:
    """Return a fixed number with a unit.

    Args:
        value: The number.
        unit: Its unit.

    Example:
        >>> CO2_PER_CARBON = constant(44, "tCO2") / constant(12, "tC")
    """
    known_unit(unit)
    return Number(float(value), unit)


def minimum(*operands: Operand) -> Expr:
    """Return the lowest of the operands; over a log, row by row.

    Args:
        operands: Formulas or numbers in one unit. A bare 0 fits any unit.

    Example:
        >>> capped_output = minimum(output, constant(120, "t"))
    """
    return same_unit_operation("min", *operands)


def maximum(*operands: Operand) -> Expr:
    """Return the highest of the operands; over a log, row by row.

    Args:
        operands: Formulas or numbers in one unit. A bare 0 fits any unit.

    Example:
        >>> excess = maximum(0, total(output) - constant(5000, "t"))
    """
    return same_unit_operation("max", *operands)


def exp(power: Operand) -> Expr:
    """Return e to a power; over a log, row by row.

    Args:
        power: A pure number.

    Example:
        >>> k = Parameter("k", "1/year", en="Rate of decay", ja="分解速度", cite=OURS)
        >>> left_after_a_year = exp(-k * constant(1, "year"))
    """
    return Operation("exp", (pure_number(power, "the argument of exp()"),), known_unit(""))


def ln(term: Operand) -> Expr:
    """Return the natural logarithm; over a log, row by row. That of 0 or less has no value.

    Args:
        term: A pure number.

    Example:
        >>> half_life = Parameter("half_life", "year", en="Half-life", ja="半減期", cite=OURS)
        >>> rate_of_decay = ln(2) / half_life
    """
    return Operation("ln", (pure_number(term, "the argument of ln()"),), known_unit(""))


def when(condition: Expr, then: Operand, otherwise: Operand) -> Expr:
    """Return one of two formulas, as a condition holds or not; over a log, row by row.

    Args:
        condition: A comparison, or conditions joined by `&` and `|`.
        then: The value where it holds.
        otherwise: The value where it does not, in the same unit.

    Example:
        >>> full_days_output = when(output >= constant(100, "t"), output, 0)
    """
    return When(as_formula(condition), *in_common_unit(then, otherwise))


def first(*alternatives: Operand) -> Expr:
    """Return the first alternative whose inputs are given; over a log, row by row.

    Args:
        alternatives: Formulas or numbers in one unit, in the order of preference. One that rests on
            `latest` is not given while no earlier year has that figure.

    Example:
        >>> EF_used = first(EF, constant(0.8, "tCO2/t"))
    """
    return First(in_common_unit(*alternatives))


def given(symbol: Symbol) -> Expr:
    """Return the condition that the project gives a parameter, or that a row gives a cell.

    Args:
        symbol: A parameter, a setting or a column.

    Example:
        >>> days_with_output = total(given(output))
    """
    return Given(_symbol(symbol, "given"))


def filled(column: Symbol) -> Expr:
    """Return the condition that a row's cell was blank or set aside, before the column's rule filled it.

    Args:
        column: A column of numbers.

    Example:
        >>> sold = production.column("sold", "t", en="Sold", ja="販売量", blank=NOTHING)
        >>> kept = when(filled(sold), 0, output - sold)
    """
    if _symbol(column, "filled").log is None or isinstance(column, Defined):
        raise DeclarationError(f"filled() takes a column, not {column!r}")
    return Filled(column)


def round_to(term: Expr, step: Operand = 1, how: Literal["down", "up", "nearest"] = "nearest") -> Expr:
    """Return a formula rounded to a multiple of a step; over a log, row by row.

    Args:
        term: What is rounded.
        step: The step, in the term's unit. A plain number is taken to be in that unit.
        how: `down` and `up` go towards minus and plus infinity. With `nearest`, a half goes up.

    Example:
        >>> whole_tonnes = round_to(total(output), constant(1, "t"), "down")
    """
    term = as_formula(term)
    size = as_formula(step) if isinstance(step, Expr) else Number(float(step))
    if how not in ("down", "up", "nearest") or (isinstance(size, Number) and not size.value > 0):
        raise DeclarationError("round_to() takes a step above 0, and then 'down', 'up' or 'nearest'")
    if isinstance(step, Expr):
        term, size = in_common_unit(term, size)
    is_one, pure = isinstance(size, Number) and size.value == 1, known_unit("")
    steps: Expr = term if is_one else Operation("/", (term, size), pure)
    if how == "nearest":
        steps = Operation("+", (steps, Number(0.5)), pure)
    whole = Operation("ceil" if how == "up" else "floor", (steps,), term.measure)
    return whole if is_one else Operation("*", (whole, size), term.measure)


def add_years(day: Expr, years: float) -> Expr:
    """Return a date's anniversary; over a log, row by row. That of 29 February is 1 March in a common year.

    Args:
        day: A formula that gives a date.
        years: How many years later. A negative number goes back. It may end in quarters, as 0.25 does.

    Example:
        >>> installed = production.date("installed", en="Installed on", ja="設置日")
        >>> last_day = add_years(installed, 8) - constant(1, "day")
    """
    if not is_date(as_formula(day)) or type(years) not in (int, float) or (4 * years) % 1:
        raise DeclarationError("add_years() takes a date and a whole number of years or quarters")
    return Operation("add_years", (day, Number(float(years))), day.measure)


def total(term: Expr) -> Expr:
    """Return the sum over the year's rows of a log. With no rows it is 0.

    A row that covers a span adds the share of its days that counts. In a programme, the rows of a member
    that earns nothing add nothing.

    Args:
        term: A column, or a formula over the columns of one log.

    Example:
        >>> emissions = total(output * EF)
    """
    return Total(as_formula(term))


def count(rows: Expr) -> Expr:
    """Return the number of the year's rows that give a column, or in which a condition holds.

    A row counts as 1 if any of it counts in a total.

    Args:
        rows: A column, or a condition over the columns of one log.

    Example:
        >>> full_days = count(output >= constant(100, "t"))
    """
    rows = as_formula(rows)
    is_column = isinstance(rows, Symbol) and not isinstance(rows, Defined)
    return Total(Given(rows) if is_column else when(converted(rows, ""), 1, 0), counts_rows=True)


def mean(term: Expr, *, weight: Expr | None = None) -> Expr:
    """Return the mean over the year's rows of a log. With no rows it has no value.

    Args:
        term: A column, or a formula over the columns of one log.
        weight: Each row's weight, from the same log. Without one, each row that has a value counts once.

    Example:
        >>> carbon = production.column("carbon", "%", en="Carbon", ja="炭素含有率")
        >>> mean_carbon = mean(carbon, weight=output)
    """
    term = as_formula(term)
    if weight is None:
        return Mean(term, Given(term), counts_rows=True)
    return Mean(term, as_formula(weight))


def highest(term: Expr, *, by: tuple[Symbol, ...] = ()) -> Expr:
    """Return the highest value in the year's rows of a log. Rows that have no value are passed over.

    Args:
        term: A column, or a formula over the columns of one log.
        by: Columns of that log. Each row then gets the highest among the rows that agree with it in them.

    Example:
        >>> best_day = highest(output)
    """
    return Largest(as_formula(term), tuple(_symbol(key, "highest") for key in by))


def total_by(term: Expr, *, key: Symbol, on: Symbol, where: Expr | None = None) -> Expr:
    """Return, for each row of one log, the sum over the rows of another that have the same name.

    A row that nothing matches has no value, rather than 0.

    Args:
        term: What is summed: a formula over the columns of `key`'s log.
        key: The text column of the rows that are summed. A column of dates serves too.
        on: The column of the same kind in the rows that receive the sums.
        where: A condition on the rows that are summed. The others are left out.

    Example:
        >>> kilns = Log("kilns", en="Kilns", ja="キルン一覧", cite=OURS, monitoring=daily, rows="yearly")
        >>> kiln = kilns.text("kiln", en="Kiln", ja="キルン")
        >>> made_in = production.text("kiln", en="Kiln", ja="キルン")
        >>> total_by(output, key=made_in, on=kiln).log
        'kilns'
    """
    return TotalBy(
        as_formula(term),
        _symbol(key, "total_by"),
        _symbol(on, "total_by"),
        None if where is None else as_formula(where),
    )


def look_up(term: Expr, *, by: Symbol | Mapping[Symbol, Symbol | str]) -> Expr:
    """Return a figure from one row of another log, such as a register or a table that the project gives.

    Where no row matches, or more than one does, it has no value.

    Args:
        term: A column, or a formula over the columns of the log that is searched.
        by: A text column that refers to that log. Or, for each of that log's text columns that must match,
            a text column of the asking log, a setting, or one of its own choices.

    Example:
        >>> kilns = Log("kilns", en="Kilns", ja="キルン台帳", cite=OURS, monitoring=daily, rows="register")
        >>> kiln = kilns.text("kiln", en="Kiln", ja="キルン", key=True)
        >>> rating = kilns.column("rating", "t", en="Daily rating", ja="日産能力")
        >>> made_in = production.text("kiln", en="Kiln", ja="キルン", refers_to=kilns)
        >>> within_rating = output <= look_up(rating, by=made_in)
        >>> same = look_up(rating, by={kiln: made_in})
    """
    if not isinstance(by, Mapping):
        if (register_key := getattr(by, "refers_to", None)) is None:
            raise DeclarationError(f"look_up() goes by a column that has refers_to, and {by!r} has none")
        by = {register_key: by}
    if not by:
        raise DeclarationError("look_up() needs at least one column to match")
    keys = (
        (_symbol(column, "look_up"), key if isinstance(key, str) else _symbol(key, "look_up"))
        for column, key in by.items()
    )
    return RowLookup(as_formula(term), tuple(keys))


def factor(
    names: Symbol,
    unit: str,
    *,
    per: Symbol | None = None,
    takes: Takes = (),
    suffix: str = "",
    recheck: bool = False,
) -> Expr:
    """Return the factor that each row names: the project's own, or else the library's.

    Args:
        names: The text column that names each row's factor. For one factor for the whole project, use a
            Parameter with `takes` instead.
        unit: The unit that the factor is converted to.
        per: A text column of units. The factor is then in `unit` for one of the row's unit.
        takes: The kind or kinds of factor that a row may name, such as `fuel`. By default, any.
        suffix: Added to each name, so `"_production"` finds `diesel_production` for a row that says diesel.
        recheck: A factor from before the reporting year is a warning.

    Example:
        >>> material = production.text("material", en="Material", ja="材料")
        >>> emissions = total(output * factor(material, "tCO2/t"))
    """
    known_unit(unit)
    row_units = None if per is None else _symbol(per, "factor")
    return Lookup(_symbol(names, "factor"), unit, row_units, suffix, recheck, as_kinds(takes))


def earlier(term: Expr, *, blocked: bool = False) -> Expr:
    """Return the sum over the crediting years before this one. In the first year it is 0.

    Args:
        term: A formula with one figure a year, such as a total. Each year uses its own parameters.
        blocked: Add up only the earlier years that are blocked.

    Example:
        >>> output_before_this_year = earlier(total(output))
    """
    return Earlier(as_formula(term), "earlier_blocked" if blocked else "earlier")


def to_date(term: Expr) -> Expr:
    """Return the sum over the crediting years up to and including this one.

    Args:
        term: A formula with one figure a year, such as a total. Each year uses its own parameters.

    Example:
        >>> output_to_date = to_date(total(output))
    """
    return earlier(term) + term


def latest(term: Expr) -> Expr:
    """Return the figure of the latest earlier crediting year that has one.

    Args:
        term: A formula with one figure a year, such as a total.

    Example:
        >>> growth = total(output) / latest(total(output))
    """
    return Earlier(as_formula(term), "latest")


def previous(term: Expr, *, initial: Operand) -> Expr:
    """Return a figure of the crediting year before this one. An equation may so rest on its own last value.

    It is the figure of that whole year, however monitoring periods cut it, and a plan runs year on year too.
    After a blocked year it is computed with and without that year's rows, and whichever earns less counts.

    Args:
        term: A formula with one figure a year, such as a total. Each year uses its own parameters.
        initial: The figure in the first year, in the same unit.

    Example:
        >>> stock = Equation(
        ...     "stock", "t", lambda: previous(stock, initial=0) * exp(-0.1) + total(output),
        ...     en="Stock", ja="蓄積量", cite=OURS,
        ... )
    """
    return Previous(*in_common_unit(term, initial))


def in_plan(term: Expr) -> Expr:
    """Return a figure computed from the records in `plan/`, with this year's parameters.

    Args:
        term: A formula with one figure a year, such as a total.

    Example:
        >>> share_of_plan = total(output) / in_plan(total(output))
    """
    return Within(as_formula(term), "plan")


def in_reference(term: Expr) -> Expr:
    """Return a figure computed from the records in `reference/`, with this year's parameters.

    Args:
        term: A formula with one figure a year, such as a total.

    Example:
        >>> reference_emissions = in_reference(total(output) * EF)
    """
    return Within(as_formula(term), "reference")


def before_start(term: Expr) -> Expr:
    """Return a figure computed from the rows in `logs/` that are dated before the crediting period.

    Args:
        term: A formula with one figure a year, such as a total.

    Example:
        >>> trial_output = before_start(total(output))
    """
    return Within(as_formula(term), "before_start")


def _symbol(argument: object, function: str) -> Symbol:
    if not isinstance(argument, Symbol):
        raise DeclarationError(f"{function}() takes a column or a parameter, not {argument!r}")
    return argument
