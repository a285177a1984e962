"""The section that shows a verifier what the project has said about how its files are read."""

from sakugen.engine.result import Result
from sakugen.reporting.model import Cell, Header, Paragraph, Section, Table
from sakugen.reporting.sheets.reading_rules import reading_rules
from sakugen.text import Lang, translator


def reading_sections(result: Result, lang: Lang) -> list[Section]:
    """Return a section with the project's mappings and settled doubts, or none if it has neither."""
    translate = translator(lang)
    rows: list[list[Cell]] = [
        [rule.pattern or "—", rule.subject[lang], "\n".join(detail[lang] for detail in rule.details)]
        for rule in reading_rules(result.methodology, result.inputs.project)
    ]
    widths = {"mapping.files": 2, "mapping.subject": 2.5, "mapping.chosen": 4}
    table = Table([Header(translate(key), width) for key, width in widths.items()], rows)
    lead = Paragraph(translate("mapping.rules_lead"), "muted")
    return [Section(translate("mapping.rules"), [lead, table])] if rows else []
