"""Renders a document as PDF. Typst receives it as JSON data, so no text in it is read as markup."""

import json
from dataclasses import fields, is_dataclass, replace
from typing import cast

import typst

from sakugen.reporting.fonts import FALLBACK, FAMILIES, font_file, missing_characters, with_codes
from sakugen.reporting.model import Document, Paragraph
from sakugen.reporting.render.layouts import CURRENT_LAYOUT, PageLayout
from sakugen.text import listing, message


def pdf(document: Document, layout: PageLayout = CURRENT_LAYOUT) -> bytes:
    """Return a document as an A4 PDF.

    Only the fonts that install with sakugen are used, so the pages are the same on every machine.
    """
    template, families = layout.read("document.typ"), [*FAMILIES]
    if FALLBACK.encode() in template:
        content = with_codes(_as_json(_noting_missing_characters(document)))
    else:  # an earlier release's template, by which `verify` makes that release's pages again
        content = _as_json(document)
        families.remove(FALLBACK)
    inputs = {"document": content, "contents": message("report.contents")[document.lang]}
    folders = [str(font_file(family).parent) for family in families]
    fonts = typst.Fonts(include_system_fonts=False, font_paths=folders)
    return cast(bytes, typst.Compiler(template, font_paths=fonts, sys_inputs=inputs).compile(format="pdf"))


def _noting_missing_characters(document: Document) -> Document:
    """Return the document with a warning on its first page if it has characters that no font has."""
    if not (missing := missing_characters(_as_json(document))):
        return document
    note = message("report.missing_characters", codes=listing(missing, most=8))[document.lang]
    blocks = [*document.summary.blocks, Paragraph(note, "warning")]
    return replace(document, summary=replace(document.summary, blocks=blocks))


def _as_json(document: Document) -> str:
    return json.dumps(document, default=_with_type_name, ensure_ascii=False)


def _with_type_name(value: object) -> dict[str, object]:
    """Return a dataclass's fields and the name of its class, by which the Typst template lays it out."""
    if not is_dataclass(value):
        raise TypeError(value)
    return {
        "type": type(value).__name__,
        **{field.name: getattr(value, field.name) for field in fields(value)},
    }
