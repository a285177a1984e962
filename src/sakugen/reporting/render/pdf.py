"""A document as PDF. It reaches Typst as data, so nothing in it can be taken for markup."""

import json
from dataclasses import fields, is_dataclass
from importlib.resources import files
from pathlib import Path
from typing import cast

import matplotlib
import typst

from sakugen.reporting.charts.style import japanese_font
from sakugen.reporting.model import Document
from sakugen.text import message


def pdf(document: Document) -> bytes:
    """Only fonts that install with sakugen are used, so the pages are the same on every machine."""
    template = (files("sakugen.reporting") / "pages" / "document.typ").read_bytes()
    fonts = [japanese_font().parent, Path(matplotlib.get_data_path(), "fonts", "ttf")]
    inputs = {
        "document": json.dumps(document, default=_tagged),
        "contents": message("report.contents")[document.lang],
    }
    found = typst.Fonts(include_system_fonts=False, font_paths=[*map(str, fonts)])
    compiler = typst.Compiler(template, font_paths=found, sys_inputs=inputs)
    return cast(bytes, compiler.compile(format="pdf"))


def _tagged(value: object) -> dict[str, object]:
    if not is_dataclass(value):
        raise TypeError(value)
    return {
        "type": type(value).__name__,
        **{field.name: getattr(value, field.name) for field in fields(value)},
    }
