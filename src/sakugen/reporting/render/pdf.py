"""Renders a document as PDF. Typst receives it as JSON data, so no text in it is read as markup."""

import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import cast

import matplotlib
import typst

from sakugen.reporting.charts.style import japanese_font
from sakugen.reporting.model import Document
from sakugen.reporting.render.layouts import CURRENT_LAYOUT, PageLayout
from sakugen.text import message


def pdf(document: Document, layout: PageLayout = CURRENT_LAYOUT) -> bytes:
    """Return a document as an A4 PDF.

    Only the fonts that install with sakugen are used, so the pages are the same on every machine.
    """
    font_folders = [japanese_font().parent, Path(matplotlib.get_data_path(), "fonts", "ttf")]
    inputs = {
        "document": json.dumps(document, default=_with_type_name),
        "contents": message("report.contents")[document.lang],
    }
    typst_fonts = typst.Fonts(include_system_fonts=False, font_paths=[*map(str, font_folders)])
    compiler = typst.Compiler(layout.read("document.typ"), font_paths=typst_fonts, sys_inputs=inputs)
    return cast(bytes, compiler.compile(format="pdf"))


def _with_type_name(value: object) -> dict[str, object]:
    """Return a dataclass's fields and the name of its class, by which the Typst template lays it out."""
    if not is_dataclass(value):
        raise TypeError(value)
    return {
        "type": type(value).__name__,
        **{field.name: getattr(value, field.name) for field in fields(value)},
    }
