"""Builds forms.xlsx, from which a proponent pastes into a scheme's official forms.

The scheme gives the sheets and their headings as a `layout`. `values` and `members` collect what a layout can
name, `sheets` puts the two together, and `long_lists` writes the lists of members.
"""

from sakugen.engine.plan import Plan
from sakugen.engine.result import Result
from sakugen.inputs.scheme_application import Application
from sakugen.reporting.forms.layout import layout_of
from sakugen.reporting.forms.long_lists import with_long_lists
from sakugen.reporting.forms.sheets import FormSheets
from sakugen.reporting.workbook.xlsx import xlsx
from sakugen.text import Lang

__all__ = ["FORMS", "form_files"]

FORMS = "forms.xlsx"


def form_files(
    subject: Plan | Result, lang: Lang, application: Application | None = None
) -> dict[str, bytes]:
    """Return the forms of a plan or of a period's result by file name, or nothing if its scheme has none.

    `application` takes the place of the one that the result was read with, for a stored revision.
    """
    result = subject.result if isinstance(subject, Plan) else subject
    path = result.methodology.rules.form_layout("plan" if isinstance(subject, Plan) else "report")
    if path is None:
        return {}
    layout = layout_of(path)
    form = FormSheets(layout, subject, application or result.inputs.project.application, lang)
    return {FORMS: with_long_lists(xlsx(form.sheets, form.title, layout.lang), form.long_lists)}
