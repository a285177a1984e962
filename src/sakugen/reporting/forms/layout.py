"""The layout of a scheme's forms: its sheets, their headings, and the value that stands under each."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field, ValidationError

from sakugen.findings import DeclarationError
from sakugen.inputs.strict_model import StrictModel
from sakugen.text import Lang, Text

_REFERENCE = re.compile(
    r"\{(?P<name>[\w.]+)(?::(?P<unit>[^\d }][^ }]*)? ?(?P<decimals>\d)?(?P<down> down)?)?\}"
)


class Wording(NamedTuple):
    """A heading or a note, in Japanese and English."""

    ja: str
    en: str

    @property
    def text(self) -> Text:
        return Text(self.en, self.ja)


class Reference(NamedTuple):
    """The name of a value, with the unit and the decimals in which the form asks for it."""

    name: str
    unit: str | None = None
    decimals: int | None = None
    down: bool = False
    """Whether it is rounded down. Otherwise a half goes up."""


class Item(NamedTuple):
    """A line of a section, or a column of its table."""

    ja: str
    en: str
    value: str | tuple[str, ...] = ()
    """A reference in braces, or fixed text, or the choices of a cell that the proponent fills in."""

    @property
    def reference(self) -> Reference | None:
        """The value that the item names, or None if it names none."""
        if not (isinstance(self.value, str) and self.value.startswith("{")):
            return None
        if not (match := _REFERENCE.fullmatch(self.value)):
            raise DeclarationError(f"a form cannot read {self.value}; write it as {{name:unit 3 down}}")
        decimals = int(match["decimals"]) if match["decimals"] else None
        return Reference(match["name"], match["unit"], decimals, bool(match["down"]))


class Section(StrictModel):
    """A heading with its items."""

    heading: Wording | None = None
    rows: str | None = None
    """The name of a table, whose columns the items then are. Without it, each item is a line."""
    items: tuple[Item, ...] = ()
    total: bool = False
    """Whether the table ends with the sum of each amount."""
    note: Wording | None = None


class SheetLayout(StrictModel):
    """One sheet of a form."""

    name: Annotated[str, Field(pattern=r"^[^\[\]:*?/\\']{1,31}$")]
    """The name on its tab, in the forms' language."""
    title: Wording
    published: bool = False
    """Whether the scheme publishes it, so that it may hold no personal name."""
    sections: tuple[Section, ...]


class Layout(StrictModel):
    """The contents of a scheme's plan.toml or report.toml."""

    title: Wording
    lang: Lang
    """The language in which the official forms are filled in."""
    rests_on: Wording
    """The forms and versions that the layout follows."""
    year_starts: str | None = None
    """The month and day on which the forms' years start, if the scheme fixes it."""
    words: dict[str, str] = Field(default_factory=dict)
    """The forms' own words for the choices that the software makes, such as a source's treatment."""
    sheets: tuple[SheetLayout, ...]


@cache
def layout_of(path: Path) -> Layout:
    """Read a layout. Raise a DeclarationError if it is malformed."""
    try:
        return Layout.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
    except (tomllib.TOMLDecodeError, ValidationError) as problem:
        raise DeclarationError(f"{path}: {problem}") from None
