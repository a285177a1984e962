"""The sections that identify a document: its project, and the software and files that it was made from."""

from collections.abc import Iterator
from importlib.metadata import version

from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.engine.later_records import files_with_later_records
from sakugen.engine.result import Result
from sakugen.inputs.periods import crediting_period
from sakugen.reporting.model import Block, Header, Heading, Pairs, Paragraph, Section, Table
from sakugen.reporting.sections.summary import share_text
from sakugen.text import Lang, listing, translator


def project_section(result: Result, lang: Lang) -> Section:
    """Return the section that names the project, its proponent, its methodology and its periods."""
    translate = translator(lang)
    project, methodology = result.inputs.project, result.methodology
    pairs = {
        "report.project_name": project.name,
        "report.project_id": project.id,
        "forms.project_number": project.application.project_number,
        "report.proponent": project.proponent,
        "report.description": project.description,
        "report.methodology": f"{methodology.title[lang]} ({methodology.name} {methodology.version})",
        "report.publication": methodology.publication[lang],
        "schemes.scheme": methodology.rules.title[lang],
        "schemes.rests_on": methodology.rules.rests_on[lang],
        "schemes.materiality": translate(
            "schemes.cited", value=share_text(result.materiality), cite=methodology.rules.cite("materiality")
        ),
        "report.crediting_period": crediting_period(project).text[lang],
        "report.monitoring_period": "" if result.scope.planning else result.period.text[lang],
        "web.key_timezone": project.timezone,
    }
    return Section(
        translate("report.project_outline"),
        [Pairs([(translate(key), value) for key, value in pairs.items() if value])],
    )


def versions_section(result: Result, lang: Lang) -> Section:
    """Return the section with the software's versions and the digests of the inputs and the result."""
    translate = translator(lang)
    methodology = result.methodology
    versions = [("sakugen", version("sakugen")), (methodology.name, methodology.version)]
    digests = [
        (translate("report.inputs_digest"), inputs_digest(result.inputs)),
        (translate("report.result_digest"), result_digest(result)),
    ]
    headers = [Header(translate("report.file"), 2), Header("SHA-256", 3.2, "code")]
    return Section(
        translate("report.versions"),
        [
            Pairs(versions),
            Table(headers, [*digests, *result.inputs.digests.items()]),
            *_extract_blocks(result, lang),
        ],
    )


def _extract_blocks(result: Result, lang: Lang) -> Iterator[Block]:
    """Yield the files that later periods were left out of, and those that still hold later records."""
    translate, inputs = translator(lang), result.inputs
    if inputs.originals:
        headers = [
            Header(translate("report.file"), 1.3),
            Header(translate("issue.in_bundle"), 0.7),
            Header(translate("issue.original"), 3.2, "code"),
        ]
        rows = [
            (path, translate("issue.extracted" if path in inputs.digests else "issue.left_out"), digest)
            for path, digest in inputs.originals.items()
        ]
        yield Heading(translate("issue.extract"))
        yield from (Paragraph(translate("issue.extract_note"), "muted"), Table(headers, rows))
    if not result.scope.planning and (files := files_with_later_records(result)):
        yield Paragraph(translate("issue.later_kept", files=listing(files)), "note")
