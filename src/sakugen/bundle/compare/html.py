"""Reads a report's HTML back into the document model.

A style or an element can hide, move or add a figure in too many ways to look for each. So the model that
was read is rendered again, and the page is accepted only if that gives the same markup.
"""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html.parser import HTMLParser
from typing import Any, cast
from xml.etree.ElementTree import Element, TreeBuilder

from sakugen.bundle.compare.outcome import Unrecognised
from sakugen.formula.layout import Cases, Fenced, Fraction, Layout, Power, Row, Token
from sakugen.reporting import model
from sakugen.reporting.render.html import html
from sakugen.reporting.render.layouts import PageLayout
from sakugen.text import Lang

_EMPTY_ELEMENTS = {"meta", "col", "img", "wbr"}
_TOKEN_KINDS = {"mi": "symbol", "mn": "number", "mo": "operator", "mtext": "words"}
_TONES = ("plain", "muted", "good", "note", "warning", "error")
_COLUMN_KINDS = ("text", "number", "code")
_NARROWEST_COLUMN = 3
"""The least share of a table's width that a column may have, in percent."""


def read_report(
    content: bytes, fresh: model.Document, known: Sequence[PageLayout]
) -> tuple[model.Document, list[PageLayout]]:
    """Return the document that a page shows, and each known layout that renders it as that page.

    `fresh` is today's report, which gives the language and the exact widths of the usual tables. Raise
    Unrecognised if no layout gives the page.
    """
    try:
        page = _without_file_conventions(content.decode())
        document = _Reader(fresh).document(_parse(page), fresh.lang)
        layouts = [
            layout for layout in known if _without_file_conventions(html(document, layout).decode()) == page
        ]
    except (ValueError, LookupError, TypeError, AssertionError, ArithmeticError, RecursionError):
        layouts = []
    if not layouts:
        raise Unrecognised("bundle.unknown_markup")
    return document, layouts


def _without_file_conventions(page: str) -> str:
    """Return a page without a byte order mark, Windows' line ends or space at its ends."""
    return page.removeprefix("\ufeff").replace("\r\n", "\n").strip()


class _TreeParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tree.start(tag, {name: value or "" for name, value in attrs})
        if tag in _EMPTY_ELEMENTS:
            self.tree.end(tag)

    def handle_endtag(self, tag: str) -> None:
        self.tree.end(tag)

    def handle_data(self, data: str) -> None:
        self.tree.data(data)


def _parse(page: str) -> Element:
    parser = _TreeParser()
    parser.feed(f"<page>{page}</page>")
    return parser.tree.close()


def _one(parent: Element, path: str) -> Element:
    return parent.findall(path)[0]


def _text(element: Element) -> str:
    return element.text or ""


def _known(name: str, known: Sequence[str]) -> Any:
    """Return a class name that the templates copy from the model, if the model allows it."""
    return known[known.index(name)]


class _Reader:
    """Builds the model from a page's elements. It checks little, since the result is rendered again."""

    def __init__(self, fresh: model.Document) -> None:
        tables = (block for block in fresh.blocks if isinstance(block, model.Table))
        widths = ([header.width for header in table.headers] for table in tables)
        self.known_widths: Mapping[tuple[float, ...], Sequence[float]] = {_percents(w): w for w in widths}

    def document(self, page: Element, lang: Lang) -> model.Document:
        header = _one(page, "html/body/main/header")
        kind, title, subtitle, panel, *blocks, _contents = header
        (label, headline, status), figures = panel
        summary = model.Summary(
            model.Figure(_text(label), _text(headline[0]), (headline[0].tail or "").strip()),
            self.toned(status),
            [
                model.Figure(_text(term), _text(value).strip(), _text(value[0]))
                for term, value in zip(figures[::2], figures[1::2], strict=True)
            ],
            [*map(self.block, blocks)],
        )
        sections = [
            model.Section(section[0][0].tail or "", [*map(self.block, section[1:])])
            for section in page.findall("html/body/main/section")
        ]
        return model.Document(lang, _text(kind), _text(title), _text(subtitle), summary, sections)

    def block(self, element: Element) -> model.Block:
        match element.tag, element.get("class", ""):
            case "h3", _:
                return model.Heading(_text(element))
            case "p", tone:
                return model.Paragraph(_text(element), _known(tone, _TONES))
            case "dl", _:
                pairs = zip(element[::2], element[1::2], strict=True)
                return model.Pairs([(_text(term), self.cell(value)) for term, value in pairs])
            case "figure", _:
                svg = base64.b64decode(element[1].attrib["src"].partition(",")[2]).decode()
                return model.Chart(svg, _text(element[0]))
            case "div", "formula":
                return self.formula(element)
        return self.table(_one(element, "table"))

    def table(self, table: Element) -> model.Table:
        percents = tuple(
            float(column.attrib["width"].rstrip("%")) for column in table.findall("colgroup/col")
        )
        if not min(percents) >= _NARROWEST_COLUMN:
            raise ValueError(percents)
        widths = self.known_widths.get(percents) or _simplest_widths(percents)
        headers = [
            model.Header(_text(header), width, _known(header.attrib["class"], _COLUMN_KINDS))
            for header, width in zip(table.findall("thead/tr/th"), widths, strict=True)
        ]
        rows, *totals = (
            [[self.cell(cell) for cell, _ in zip(row, headers, strict=True)] for row in body]
            for body in table.findall("tbody")
        )
        return model.Table(headers, rows, totals[0][0] if totals else None)

    def formula(self, element: Element) -> model.Formula:
        title, (symbol, steps) = element
        results = [_text(result) for result in steps.iter("b")]
        return model.Formula(
            _text(title).removesuffix(" "),
            self.toned(title[0]),
            _formula_layout(symbol),
            [*map(_formula_layout, steps.findall("div/div"))],
            results[0] if results else "",
        )

    def cell(self, element: Element) -> model.Cell:
        if not len(element):
            return _text(element)
        return self.toned(element[0]) if element[0].tag == "span" else model.Math(_formula_layout(element))

    def toned(self, element: Element) -> model.TonedLabel:
        return model.TonedLabel(_text(element), _known(element.attrib["class"].removeprefix("tag "), _TONES))


def _percents(widths: Sequence[float]) -> tuple[float, ...]:
    return tuple(round(100 * width / sum(widths), 1) for width in widths)


def _simplest_widths(percents: tuple[float, ...]) -> Sequence[float]:
    """Return the smallest whole numbers whose shares round to these percentages.

    The page has only the rounded shares, and the PDF's lines break by the exact ones.
    """
    candidates = ([round(percent * total / 100) or 1 for percent in percents] for total in range(1, 1001))
    return next((widths for widths in candidates if _percents(widths) == percents), percents)


def _formula_layout(parent: Element) -> Layout:
    """Return the formula that `mathml` split into the `<math>` elements of `parent`."""
    items = [item for term in parent.findall("math/mrow") for item in _items(term)]
    return items[0] if len(items) == 1 else Row(tuple(items))


def _items(parent: Element) -> Iterator[Layout]:
    return (_layout(child) for child in parent if child.tag != "mspace")


def _layout(element: Element) -> Layout:
    match element.tag:
        case "mrow" if len(element) and element[0].tag == "mo" and not element[0].attrib:
            opening, inner, closing = element
            return Fenced(_layout(inner), _text(opening) + _text(closing))
        case "mrow":
            return Row(tuple(_items(element)))
        case "msub":
            return Token(cast(Any, _TOKEN_KINDS[element[0].tag]), _text(element[0]), _text(element[1]))
        case "mfrac":
            return Fraction(*_items(element))
        case "msup":
            return Power(*_items(element))
        case "mtable":
            return Cases(tuple((_layout(value[0]), _layout(condition[0])) for value, condition in element))
    return Token(cast(Any, _TOKEN_KINDS[element.tag]), _text(element))
