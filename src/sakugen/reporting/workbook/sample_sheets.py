"""The sheets on which a verifier draws and evaluates a sample, from a seed that they type.

The formulas repeat `analysis/sampling` for one draw, so the same seed gives the same items and bound.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from sakugen.analysis.sampling.population import DECIMALS, Unit, population
from sakugen.analysis.sampling.selection import (
    CELL_STEP,
    CONFIDENCES,
    EXPECTED_SHARES,
    MODULUS,
    SEED_STEP,
    Plan,
    running_totals,
    sampling_interval,
)
from sakugen.formula.spreadsheet import Formula, literal
from sakugen.reporting.workbook.builder import WorkbookBuilder
from sakugen.reporting.workbook.daily_totals import MOST_ROWS
from sakugen.reporting.workbook.model import (
    THIS_ROW,
    TONNE_DECIMALS,
    Cell,
    Note,
    NumberFormat,
    Sheet,
    SheetRow,
    SheetTable,
    Style,
)

MOST_ITEMS = 3_000
_LARGEST_PLAN = Plan(95, 30)
"""The sheet has rows for this plan, and says so if another needs more."""
_NONE = "—"
_ITEM_COLUMNS = (
    "number", "item", "recorded", "shown", "note", "tonnes", "misstatement", "projection",
    "point", "position", "first", "allowance",
)  # fmt: skip
_WIDTHS = (7, 74, 13, 13, 22, 13, 13, 13, 12, 10, 10, 13)

# In the formulas, {name} is a cell of the same row, {name_all} its whole column, and others are single cells.
_CELL = "({number}-{certain})"
_RANDOM = (
    f"MOD(MOD(MOD(MOD({{seed}}*{SEED_STEP}+{_CELL}*{CELL_STEP},{MODULUS})"
    f"^2+{_CELL},{MODULUS})^2+{{seed}},{MODULUS})^2+{_CELL},{MODULUS})"
)
_ITEM_FORMULAS = {
    "point": "IF(AND({drawn},{number}>{certain},{number}<={certain}+{cells}),"
    f"{{start}}+({_CELL}-1+({_RANDOM}+0.5)/{MODULUS})*{{interval}},{{none}})",
    "position": "IF(ISNUMBER({point}),IF({point}<{total},MATCH({point},{starts},1),{none}),"
    "IF(AND({drawn},{number}<={certain}),{number},{none}))",
    "first": "IF(ISNUMBER({position}),MATCH({position},{position_all},0),{none})",
    "item": "IF(ISNUMBER({first}),IF({first}={number},INDEX({titles},{position}),{repeats}&{first}),{none})",
    "recorded": "IF(ISNUMBER({position}),INDEX({values},{position}),{none})",
    "tonnes": "IF(ISNUMBER({position}),INDEX({effects},{position}),{none})",
    "misstatement": "IF(ISNUMBER({first}),IF(ISNUMBER(INDEX({shown_all},{first})),"
    "{tonnes}*({recorded}-INDEX({shown_all},{first}))/{recorded},ABS({tonnes})),{none})",
    "projection": "IF(ISNUMBER({first}),"
    "{misstatement}*IF({number}>{certain},{interval}/ABS({tonnes}),1),{none})",
    "allowance": "IF({number}<={errors},LARGE(IF({number_all}>{certain},{overstated},0),{number})"
    "*(GAMMAINV({confidence}/100,{number}+1,1)-GAMMAINV({confidence}/100,{number},1)-1),{none})",
}
_OVERSTATED = "IF(ISNUMBER({projection_all}),{projection_all},0)"
_IS_ITEM = "IF(ISNUMBER({first_all}),{first_all}={number_all},FALSE)"
_EXAMINED = f"IF({_IS_ITEM},IF(ISBLANK({{shown_all}}),0,{{misstatement_all}}),0)"
_PLAN_FORMULAS = {
    "total": "ROUND(SUM(ABS({effects})),{decimals})",
    "factor": "INDEX({factors},MATCH({confidence}*100+{expected},{plans},0))",
    "size": "-INT(-{total}*{factor}/{threshold})",
    "interval": "ROUND({total}/{size},{decimals}+3)",
    "certain": "SUM(IF(ABS({effects})>={interval},1,0))",
    "start": "IF({certain}<ROWS({starts}),INDEX({starts},{certain}+1),{total})",
    "cells": "-INT(-ROUND(({total}-{start})/{interval},{decimals}))",
    "drawn": "IF(ISNUMBER({seed}),IF(AND({seed}>=1,{seed}<{modulus},{seed}=INT({seed}),"
    "{certain}+{cells}<=ROWS({number_all})),1,0),0)",
    "errors": "IF({drawn},SUM(IF({number_all}>{certain},IF({overstated}>0,1,0),0)),0)",
}
_RESULT_FORMULAS = {
    "unexamined": f"SUM(IF({_IS_ITEM},IF(ISBLANK({{shown_all}}),1,0),0))",
    "known": "SUM(IF({examined}>0,{examined},0))",
    "projected": "SUM(IF({overstated}>0,{overstated},0))",
    "upper_bound": "{projected}+IF({cells}>0,GAMMAINV({confidence}/100,1,1)*{interval},0)"
    "+SUM({allowance_all})",
    "known_understatement": "SUM(IF({examined}<0,-{examined},0))",
    "projected_understatement": "SUM(IF({overstated}<0,-{overstated},0))",
}
_VERDICT = (
    "IF({drawn},IF({known}>={threshold},{material},IF({unexamined}>0,{incomplete},"
    "IF({upper_bound}<{threshold},{within},IF({projected}<{threshold},{inconclusive},{material})))),"
    "IF({certain}+{cells}>ROWS({number_all}),{too_large},{type_a_seed}))"
)
_COUNTS = ("size", "certain", "cells", "drawn", "errors", "unexamined")
_ARRAY_FORMULAS = ("total", "certain", "errors", "allowance", *_RESULT_FORMULAS)
_INPUTS = ("seed", "confidence", "expected", "threshold")
_RANGES = ("titles", "values", "effects", "starts", "plans", "factors")
_SENTENCES = ("incomplete", "within", "inconclusive", "material", "too_large", "type_a_seed", "repeats")


def sample_sheets(builder: WorkbookBuilder) -> list[Sheet]:
    """Return the sample's sheet and its population's, or none if the period claims nothing to sample."""
    translate, threshold = builder.translate, builder.result.at_stake.threshold
    if not (threshold > 0 and (units := population(builder.result))):
        return []
    title, description = translate("sampling.title"), translate("sampling.about_sheet")
    if len(units) > MOST_ROWS:
        note = Note(translate("sampling.population_too_large", most=f"{MOST_ROWS:,}"), warning=True)
        return [Sheet(title, title, description, _WIDTHS, [note])]
    terms = _terms(builder)
    sizes = [unit.size for unit in units]
    rows = min(_LARGEST_PLAN.size(sum(sizes), threshold), len(units), MOST_ITEMS)
    blocks = [*_tables(builder, terms, _plan_values(sizes, threshold), rows)]
    return [Sheet(title, title, description, _WIDTHS, blocks), _population_sheet(builder, terms, units)]


def _terms(builder: WorkbookBuilder) -> dict[str, str]:
    """Return what each `{name}` in the formulas stands for."""
    named = (*_INPUTS, *_PLAN_FORMULAS, *_RESULT_FORMULAS, "verdict", *_RANGES)
    terms = {name: builder.names.cell(f"sample_{name}") for name in named}
    for letter, name in zip("ABCDEFGHIJKL", _ITEM_COLUMNS, strict=True):
        terms |= {name: f"{letter}{THIS_ROW}", f"{name}_all": builder.names.cell(f"sample_{name}")}
    terms |= {name: literal(builder.translate(f"sampling.sheet_{name}")) for name in _SENTENCES}
    terms |= {"none": literal(_NONE), "decimals": str(DECIMALS), "modulus": str(MODULUS)}
    return terms | {"overstated": _OVERSTATED.format_map(terms), "examined": _EXAMINED.format_map(terms)}


def _plan_values(sizes: Sequence[float], threshold: float) -> dict[str, float]:
    """Return the values of the plan's cells before a seed is typed."""
    plan, starts = Plan(), running_totals(sizes)
    interval = sampling_interval(sizes, threshold, plan)
    certain = sum(size >= interval for size in sizes)
    return {
        "threshold": threshold,
        "total": starts[-1],
        "factor": plan.factor,
        "size": plan.size(starts[-1], threshold),
        "interval": interval,
        "certain": certain,
        "start": starts[certain],
        "cells": plan.most_items(sizes, threshold) - certain,
        "drawn": 0,
        "errors": 0,
    }


def _tables(
    builder: WorkbookBuilder, terms: Mapping[str, str], values: Mapping[str, float], rows: int
) -> Iterator[SheetTable | Note]:
    """Yield the inputs, the result, the items, and then the working and the planning factors."""
    translate, plan = builder.translate, Plan()

    def computed(name: str, formula: str, value: float | str = _NONE, style: Style = "formula") -> Cell:
        shape: NumberFormat = 0 if name in (*_COUNTS, "position", "first") else TONNE_DECIMALS
        live = Formula(formula.format_map(terms), array=name in _ARRAY_FORMULAS)
        return Cell(value, style, live, "general" if name == "recorded" else shape)

    def line(name: str, cell: Cell) -> SheetRow:
        named = cell._replace(names=(terms[name],))
        return ["", translate(f"sampling.sheet_{name}"), named, Cell(terms[name], "muted")]

    inputs = (
        Cell(None, "input"),
        Cell(plan.confidence, "input", choices=[*map(str, CONFIDENCES)]),
        Cell(plan.expected, "input", choices=[*map(str, EXPECTED_SHARES)]),
        Cell(values["threshold"], "input", number_format=TONNE_DECIMALS),
    )
    fits = values["certain"] + values["cells"] <= rows
    verdict = computed(
        "verdict", _VERDICT, translate(f"sampling.sheet_{'type_a_seed' if fits else 'too_large'}"), "verdict"
    )
    results = [
        line(name, computed(name, f"IF({{drawn}},{formula},{{none}})"))
        for name, formula in _RESULT_FORMULAS.items()
    ]
    item = [
        computed(name, _ITEM_FORMULAS[name], style="text" if name == "item" else "formula")
        if name in _ITEM_FORMULAS
        else Cell(None, "input" if name == "shown" else "mark")
        for name in _ITEM_COLUMNS[1:]
    ]
    yield Note(translate("sampling.sheet_instructions", most=f"{MODULUS - 1:,}"))
    yield SheetTable(translate("sampling.sheet_plan"), [], [*map(line, _INPUTS, inputs)])
    yield SheetTable(
        translate("sampling.sheet_result"), [], [["", verdict._replace(names=(terms["verdict"],))], *results]
    )
    yield SheetTable(
        translate("sampling.items"),
        [translate(f"sampling.column_{name}") for name in _ITEM_COLUMNS],
        ([Cell(number), *item] for number in range(1, rows + 1)),
        {index: terms[f"{name}_all"] for index, name in enumerate(_ITEM_COLUMNS)},
    )
    working = [line(name, computed(name, formula, values[name])) for name, formula in _PLAN_FORMULAS.items()]
    yield SheetTable(translate("sampling.sheet_working"), [], working)
    factors: list[SheetRow] = [
        [
            Cell(100 * confidence + expected, "muted"),
            translate("sampling.sheet_plan_of", confidence=confidence, expected=expected),
            Cell(Plan(confidence, expected).factor, number_format=3),
            "",
        ]
        for confidence, expected in product(CONFIDENCES, EXPECTED_SHARES)
    ]
    yield SheetTable(
        translate("sampling.sheet_factor"), [], factors, {0: terms["plans"], 2: terms["factors"]}
    )


def _population_sheet(builder: WorkbookBuilder, terms: Mapping[str, str], units: Sequence[Unit]) -> Sheet:
    translate, lang, methodology = builder.translate, builder.lang, builder.result.methodology

    def row(unit: Unit, start: float) -> SheetRow:
        of = unit.declared_column(methodology).unit
        place = ":".join(filter(None, (unit.file, unit.sheet, str(unit.row))))
        title = f"{unit.title(methodology)[lang]}{f' [{of}]' if of else ''} · {place}"
        tonnes = (Cell(value, "input", number_format=TONNE_DECIMALS) for value in (unit.tonnes, start))
        return [Cell(title, "input"), Cell(unit.recorded, "input"), *tonnes]

    headers = [translate(f"sampling.column_{name}") for name in ("item", "recorded", "tonnes", "start")]
    rows = map(row, units, running_totals([unit.size for unit in units]))
    table = SheetTable("", headers, rows, dict(enumerate(terms[name] for name in _RANGES[:4])))
    title, description = translate("sampling.population"), translate("sampling.about_population")
    return Sheet(title, title, description, (96, 14, 16, 16), [table], is_long_list=True)
