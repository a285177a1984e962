"""The section on meters: their calibrations, the days that those leave uncovered, and the tonnes deducted."""

import math
from collections.abc import Iterator

from sakugen.declare.symbols import OURS
from sakugen.engine.meter_corrections import column_title, measured_columns
from sakugen.engine.meters import MeterEffect
from sakugen.engine.result import Result
from sakugen.inputs.meters import Meter
from sakugen.inputs.periods import Period
from sakugen.reporting.model import Block, Cell, Header, Heading, Paragraph, Section, Table, TonedLabel
from sakugen.text import Lang, amount, listing, message, tonnes, translator


def meter_sections(result: Result, lang: Lang) -> list[Section]:
    """Return the section on the meters of a period or of the plan, or nothing if the project lists none."""
    translate = translator(lang)
    effects = [(piece, effect) for piece in result.pieces for effect in piece.meters]
    meters = {effect.meter.id: effect.meter for _, effect in effects if effect.meter}
    blocks: list[Block] = []
    if listed := result.inputs.project.meters if result.scope.planning else meters.values():
        headers = [
            Header(translate("meters.meter"), 1.3),
            Header(translate("meters.measures"), 2.4),
            Header(translate("meters.max_error"), 1.4, "number"),
            Header(translate("meters.covers"), 2.9),
            Header(translate("meters.found"), 1.4, "number"),
            Header(translate("meters.certificate"), 2.6),
        ]
        blocks.append(Table(headers, [row for meter in listed for row in _meter_rows(meter, result, lang)]))
    if effects:
        cite = result.methodology.rules.cite("meters")
        whose = translate("meters.whose_rule", cite=message("meters.ours") if cite is OURS else cite)
        blocks += [Heading(translate("meters.corrections")), _corrections_table(effects, result, lang)]
        blocks += [Paragraph(translate("meters.rule"), "muted"), Paragraph(whose, "muted")]
    elif blocks:
        blocks.append(Paragraph(translate("meters.in_plan"), "muted"))
    return [Section(translate("meters.title"), blocks)] if blocks else []


def _meter_rows(meter: Meter, result: Result, lang: Lang) -> Iterator[list[Cell]]:
    """Yield a row for each of a meter's calibrations that bear on the period, or one if it has none."""
    translate, certificates = translator(lang), result.pieces[-1].scope.year.inputs.cited_files
    columns = listing(map(column_title, measured_columns(result.methodology, meter)))
    about: list[Cell] = [meter.id, columns[lang], amount(meter.max_error, "%")]
    calibrations = meter.as_of(result.period.end, certificates).calibrations
    if not calibrations:
        yield [*about, translate("meters.class_c"), "", ""]
    for calibration in calibrations:
        yield [
            *about,
            Period(calibration.first, calibration.last).text[lang],
            "—" if calibration.error is None else amount(calibration.error, "%"),
            calibration.evidence
            if calibration.evidence in certificates
            else TonedLabel(translate("meters.no_certificate"), "warning"),
        ]
        about = [""] * len(about)


def _corrections_table(effects: list[tuple[Result, MeterEffect]], result: Result, lang: Lang) -> Table:
    translate = translator(lang)
    headers = [
        Header(translate("meters.meter"), 1.6),
        Header(translate("meters.uncovered"), 3.8),
        Header(translate("meters.days"), 0.9, "number"),
        Header(translate("meters.moved"), 3.3),
        Header(translate("meters.tonnes"), 1.9, "number"),
    ]
    rows: list[list[Cell]] = []
    for piece, effect in effects:
        name = effect.meter.id if effect.meter else translate("meters.of_members")
        lapses = listing(
            message("meters.lapse", days=Period(lapse.first, lapse.last).text, error=amount(lapse.error, "%"))
            for lapse in effect.lapses
        )
        moved = listing(
            message("meters.raised" if way > 0 else "meters.lowered", column=column.title)
            for column, way in effect.directions.items()
            if way
        )
        rows.append(
            [
                translate("periods.of_year", title=name, year=piece.year) if result.joined else name,
                (lapses[lang] or "—") if effect.meter else translate("meters.in_register"),
                f"{effect.days:,}" if effect.meter else "—",
                moved[lang] or "—",
                tonnes(effect.tonnes),
            ]
        )
    total = tonnes(math.fsum(effect.tonnes for _, effect in effects))
    return Table(headers, rows, [translate("report.total"), "", "", "", total])
