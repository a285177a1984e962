"""The figures that a publication prints, and the statistics that it derives its factors from."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

from sakugen.declare.symbols import Bounds, Citation, Equation, cited
from sakugen.findings import DeclarationError
from sakugen.formula.nodes import Symbol
from sakugen.text import EMPTY, Text

Standing: TypeAlias = Literal["reproduced", "differs", "not_reproducible"]
Given: TypeAlias = Mapping[str, float | str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Statistic(Symbol):
    """An input of a derivation, such as that of a factor. Only `calc` takes it: no project can give it."""

    cite: Citation
    default: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        cited(self.name, self.cite)

    @property
    def bounds(self) -> Bounds:
        return 0, 100 if self.unit == "%" else None


@dataclass(frozen=True, eq=False)
class Published:
    """A printed figure. `sakugen reproduce` computes it anew, and fails if its standing has changed."""

    title: Text
    printed: str
    """With exactly the printed digits, since they give its rounding."""
    equation: Equation | None = None
    given: Given | Sequence[Given] = ()
    """The inputs, as `calc` takes them. Several sets are the lines of a table, and are added up."""
    _: KW_ONLY
    cite: Citation
    unit: str | None = None
    """Of the printed figure, if that is not the equation's."""
    standing: Standing = "reproduced"
    ours: str | None = None
    """What the equation is known to give, where that is not the printed figure."""
    reason: Text = EMPTY

    def __post_init__(self) -> None:
        if self.standing != "reproduced" and self.reason == EMPTY:
            raise DeclarationError(f"{self.title}: a figure that is not reproduced needs the reason")
        if self.equation is None and self.standing != "not_reproducible":
            raise DeclarationError(f"{self.title}: only a figure that is not reproducible has no equation")
        if (self.ours is None) != (self.equation is None or self.standing == "reproduced"):
            raise DeclarationError(f"{self.title}: give `ours` exactly where it is not the printed figure")
