"""Renders a document as one HTML file that needs no network and runs no script."""

import base64
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from sakugen.formula.printing import mathml
from sakugen.reporting.model import Document
from sakugen.reporting.render.layouts import CURRENT_LAYOUT, PageLayout
from sakugen.text import translator


@cache
def environment(layout: PageLayout = CURRENT_LAYOUT) -> Environment:
    """Return the Jinja environment of the document templates, which escapes every value."""
    jinja = Environment(
        loader=FileSystemLoader(layout.folders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.filters["kind"] = lambda value: type(value).__name__
    jinja.filters["mathml"] = lambda formula: Markup(mathml(formula))
    jinja.filters["data_url"] = lambda svg: (
        f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    )
    return jinja


def html(document: Document, layout: PageLayout = CURRENT_LAYOUT) -> bytes:
    """Return a document as an HTML page, in UTF-8."""
    page = environment(layout).get_template("document.html")
    return page.render(document=document, translate=translator(document.lang)).encode()
