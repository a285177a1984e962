"""Assembles the monitoring report and the project plan from their sections."""

from dataclasses import replace

from sakugen.engine.plan import Plan
from sakugen.engine.result import Result
from sakugen.inputs.periods import crediting_period
from sakugen.reporting.model import Document, Heading, Paragraph, Section, Summary
from sakugen.reporting.sections.against_plan import plan_against_actual
from sakugen.reporting.sections.attachments import attachment_sections
from sakugen.reporting.sections.breakdowns import breakdown_sections, leading_panel
from sakugen.reporting.sections.calculation import calculation_section, settlement_section
from sakugen.reporting.sections.checking_list import checking_list_section
from sakugen.reporting.sections.eligibility import eligibility_section
from sakugen.reporting.sections.estimates import additionality_section, estimates_section
from sakugen.reporting.sections.findings import findings_section
from sakugen.reporting.sections.identity import project_section, versions_section
from sakugen.reporting.sections.in_charts import charts_section
from sakugen.reporting.sections.members import member_sections
from sakugen.reporting.sections.meters import meter_sections
from sakugen.reporting.sections.monitoring import monitoring_section
from sakugen.reporting.sections.period import of_piece, period_sections
from sakugen.reporting.sections.plan_changes import plan_change_sections
from sakugen.reporting.sections.reading import reading_sections
from sakugen.reporting.sections.statements import issue_line, issue_sections
from sakugen.reporting.sections.summary import summary
from sakugen.reporting.sections.treatments import treatment_sections
from sakugen.reporting.sections.uncertainty import uncertainty_section
from sakugen.text import Lang, translator


def report_document(result: Result, lang: Lang) -> Document:
    """Return the monitoring report of one period."""
    translate = translator(lang)
    project, page = result.inputs.project, _first_page(result, lang)
    no_change = Section(translate("lock.changes_of_plan"), [Paragraph(translate("issue.no_plan_change"))])
    sections = [
        project_section(result, lang),
        *issue_sections(result, lang),
        *(plan_change_sections(result.inputs.locks, result.rule.locked_in, lang) or [no_change]),
        *period_sections(result, lang),
        *(section for piece in result.pieces for section in _piece_sections(piece, result, lang)),
        *([settlement_section(result, lang)] if result.joined else []),
        *treatment_sections(result, lang),
        *meter_sections(result, lang),
        *member_sections(result, lang),
        plan_against_actual(result, lang),
        charts_section(result, lang),
        uncertainty_section(result, lang),
        checking_list_section(result, lang),
        *attachment_sections(result, lang),
        *reading_sections(result, lang),
        findings_section(result, lang),
        versions_section(result, lang),
    ]
    subtitle = translate(
        "report.report_subtitle" if result.claim.year else "periods.subtitle",
        proponent=project.proponent,
        name=result.claim.name.heading,
        number=result.claim.number,
        period=result.period.text,
    )
    page = replace(page, blocks=[issue_line(result, lang), *page.blocks])
    return Document(lang, translate("report.report"), project.name, subtitle, page, sections)


def plan_document(plan: Plan, lang: Lang) -> Document:
    """Return the project plan, with its estimates and the payback test."""
    translate = translator(lang)
    result, project = plan.result, plan.result.inputs.project
    sections = [
        project_section(result, lang),
        *plan_change_sections(result.inputs.locks, None, lang),
        eligibility_section(result, lang),
        *breakdown_sections(result, lang),
        monitoring_section(result, lang),
        *meter_sections(result, lang),
        calculation_section(result, lang),
        *treatment_sections(result, lang),
        estimates_section(plan, lang),
        additionality_section(plan.payback, lang),
        findings_section(result, lang),
        versions_section(result, lang),
    ]
    subtitle = translate(
        "report.plan_subtitle", proponent=project.proponent, period=crediting_period(project).text
    )
    return Document(
        lang, translate("report.plan"), project.name, subtitle, _first_page(result, lang), sections
    )


def _piece_sections(piece: Result, result: Result, lang: Lang) -> list[Section]:
    """Return the sections that rest on one piece's own records and parameters."""
    sections = [
        eligibility_section(piece, lang),
        *breakdown_sections(piece, lang),
        monitoring_section(piece, lang),
        calculation_section(piece, lang, settled=piece is result),
    ]
    return [replace(section, title=of_piece(section.title, piece, result, lang)) for section in sections]


def _first_page(result: Result, lang: Lang) -> Summary:
    """Return the result's summary, led by the methodology's first-page panel if it has one."""
    page, last = summary(result, lang), result.pieces[-1]
    panel = [
        replace(block, text=of_piece(block.text, last, result, lang)) if isinstance(block, Heading) else block
        for block in leading_panel(last, lang)
    ]
    return replace(page, blocks=[*panel, *page.blocks])
