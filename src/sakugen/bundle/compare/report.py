"""Compares a bundle's report, as HTML and as PDF, with the one that its inputs give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sakugen.bundle.compare.charts import chart_labels
from sakugen.bundle.compare.other_release import OtherRelease
from sakugen.bundle.compare.outcome import Comparison, Unrecognised, compare_exactly
from sakugen.bundle.compare.passages import Field, Passage, most_alike, same_figures
from sakugen.bundle.compare.pdf import first_differing_page
from sakugen.bundle.compare.wording import Rewording
from sakugen.bundle.manifest import HTML, PDF
from sakugen.findings import Finding, Place, Severity, error, finding
from sakugen.formula.printing import plain_text
from sakugen.reporting import model
from sakugen.reporting.render.layouts import PageLayout
from sakugen.reporting.render.pdf import pdf


def compare_html(
    stated: model.Document, fresh: model.Document, other_release: OtherRelease | None
) -> Comparison:
    """Compare the document that a bundle's HTML shows with the fresh one.

    `other_release` is None if the same release made both. Then all words must be the same too.
    """
    shown, expected = [*_passages(stated)], [*_passages(fresh)]
    if other_release is None:
        comparison = compare_exactly(HTML, shown, expected)
    else:
        comparison = other_release.compare(HTML, shown, expected)
        if not _has_same_headline(stated, fresh, other_release):
            comparison.findings.insert(0, error("bundle.other-headline", Place(HTML)))
        comparison.findings += _omitted_warnings(shown, other_release.stated_warnings)
    severity: Severity = "warning" if other_release else "error"
    comparison.findings += (
        finding(severity, "bundle.other-chart", Place(HTML), caption=chart.caption)
        for chart in _charts(stated)
        if not _is_recomputed(chart, _charts(fresh), exactly=other_release is None)
    )
    return comparison


def compare_pdf(stated: bytes, shown: model.Document, layouts: Sequence[PageLayout]) -> Comparison:
    """Compare a bundle's PDF with `shown`, the document of its HTML, typeset in each of these layouts.

    Raise Unrecognised if it differs from all of them.
    """
    pages = []
    for layout in layouts:
        expected = pdf(shown, layout)
        if stated == expected or not (page := first_differing_page(stated, expected)):
            return Comparison(PDF, "pages")
        pages.append(page)
    raise Unrecognised("bundle.other_page", page=max(pages))


def _has_same_headline(stated: model.Document, fresh: model.Document, other_release: OtherRelease) -> bool:
    """Return whether a first page has the project's names, the credits, the status and the emissions."""

    def figures(document: model.Document) -> list[str]:
        return [figure.value for figure in (document.summary.headline, *document.summary.figures[:4])]

    status = Rewording(fresh.lang).text(stated.summary.status.text)
    return (
        same_figures(figures(stated), figures(fresh))
        and stated.title == fresh.title
        and fresh.summary.status in (stated.summary.status, replace(stated.summary.status, text=status))
        and stated.summary.headline.unit == fresh.summary.headline.unit
        and other_release.result.inputs.project.proponent in stated.subtitle
    )


def _omitted_warnings(shown: Sequence[Passage], warnings: Mapping[str, Sequence[str]]) -> Iterator[Finding]:
    """Yield an error for each code of result.json's warnings of which the report shows no message."""
    text = "\n".join(passage.text for passage in shown)
    for messages in warnings.values():
        if not any(" ".join(each.split()) in text for each in messages):
            yield error("bundle.other-document.omitted", Place(HTML), warning=messages[0])


def _charts(document: model.Document) -> list[model.Chart]:
    return [block for block in document.blocks if isinstance(block, model.Chart)]


def _is_recomputed(chart: model.Chart, fresh: Sequence[model.Chart], *, exactly: bool) -> bool:
    """Return whether a chart draws what the fresh chart with the nearest caption does.

    Unless `exactly` is set, its labels may be worded otherwise, but may not change places.
    """
    for other in most_alike(chart.caption, fresh, lambda other: other.caption):
        labels = [] if chart.svg == other.svg else chart_labels(chart.svg, other.svg)
        if labels is not None and all(
            shown == expected
            or (
                not (exactly or any(shown == label for _, label in labels))
                and same_figures(Field(shown).figures, Field(expected).figures)
            )
            for shown, expected in labels
        ):
            return True
    return False


def _passages(document: model.Document) -> Iterator[Passage]:
    """Yield all that a document says, in order, apart from what its charts draw."""
    summary, first_page = document.summary, Place(HTML)
    for text in (document.kind, document.title, document.subtitle, _cell_text(summary.status)):
        yield Passage(first_page, "", (Field(text),))
    for figure in (summary.headline, *summary.figures):
        yield Passage(first_page, "", (Field(figure.label), Field(figure.value), Field(figure.unit)))
    for section in (model.Section("", summary.blocks), *document.sections):
        place, heading = Place(HTML, column=section.title or None), section.title
        yield Passage(place, "", (Field(section.title),))
        for block in section.blocks:
            heading = f"{section.title} {block.text}" if isinstance(block, model.Heading) else heading
            yield from (Passage(place, heading, tuple(fields)) for fields in _block_fields(block))


def _block_fields(block: model.Block) -> Iterator[list[Field]]:
    """Yield the fields of each passage of a block."""
    match block:
        case model.Heading() | model.Paragraph():
            yield from ([Field(line)] for line in block.text.split("\n"))
        case model.Chart():
            yield [Field(block.caption)]
        case model.Pairs():
            yield from ([Field(label), Field(_cell_text(value))] for label, value in block.items)
        case model.Table():
            yield from ([Field(header.text)] for header in block.headers)
            for row in (*block.rows, *([block.total] if block.total else [])):
                yield [
                    Field(_cell_text(cell), header.text)
                    for cell, header in zip(row, block.headers, strict=True)
                ]
        case model.Formula():
            yield [
                Field(block.title, "title"),
                Field(block.citation.text, "citation"),
                Field(plain_text(block.symbol), "symbol"),
                *(Field(plain_text(step), "step") for step in block.steps),
                Field(block.result, "result"),
            ]


def _cell_text(cell: model.Cell) -> str:
    if isinstance(cell, model.Math):
        return plain_text(cell.layout)
    return cell if isinstance(cell, str) else cell.text
