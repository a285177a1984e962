"""The figures that a publication prints, and the statistics that it derives its factors from."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

from sakugen.declare.symbols import Bounds, Citation, CitedSymbol, Equation
from sakugen.findings import DeclarationError
from sakugen.text import EMPTY, Text

Standing: TypeAlias = Literal["reproduced", "differs", "not_reproducible"]
InputValues: TypeAlias = Mapping[str, float | str]
_INFERRED: Any = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Statistic(CitedSymbol):
    """An input of a derivation, such as that of a factor. Only `calc` takes it; no project can give it.

    Args:
        name: Its symbol.
        unit: The unit that its value is converted to.
        en, ja: Its title.
        cite: Its place in the publication, or OURS.
        default: The value that it takes unless one is given.

    Example:
        >>> Statistic("H_f", "MJ/L", en="Heat of a fuel", ja="単位発熱量", cite="(3)", default=37.7).default
        37.7
    """

    default: float | None = None

    @property
    def bounds(self) -> Bounds:
        return 0, 100 if self.unit == "%" else None


@dataclass(frozen=True, eq=False)
class Published:
    """A figure that the publication prints. `sakugen reproduce` computes it and checks its standing.

    Args:
        title: What the figure is.
        printed: The figure with exactly its printed digits, since they give its rounding.
        equation: The equation that computes it. Leave it out if its inputs are not printed.
        given: The inputs, as `calc` takes them. A list of such sets is a table's lines, which are added up.
        cite: Where the figure is printed.
        unit: The unit of the printed figure, if that is not the equation's.
        standing: `reproduced`, `differs` or `not_reproducible`. By default a figure with no equation is not
            reproducible, one with `ours` differs, and any other is reproduced.
        ours: What the equation is known to give, where that is not the printed figure.
        reason: Why the figure is not reproduced, or a remark on one that is.

    Example:
        >>> from sakugen_port_works.equations import I_steel
        >>> Published(Text("Sheet pile", "鋼矢板"), "1464", I_steel, {"electric": 28}, cite="B.15").standing
        'reproduced'
    """

    title: Text
    printed: str
    equation: Equation | None = None
    given: InputValues | Sequence[InputValues] = ()
    _: KW_ONLY
    cite: Citation
    unit: str | None = None
    standing: Standing = _INFERRED
    ours: str | None = None
    reason: Text = EMPTY

    def __post_init__(self) -> None:
        if self.standing is _INFERRED:
            computed = "reproduced" if self.ours is None else "differs"
            object.__setattr__(self, "standing", "not_reproducible" if self.equation is None else computed)
        if self.standing != "reproduced" and self.reason == EMPTY:
            raise DeclarationError(f"{self.title}: a figure that is not reproduced needs the reason")
        if self.equation is None and self.standing != "not_reproducible":
            raise DeclarationError(f"{self.title}: only a figure that is not reproducible has no equation")
        if (self.ours is None) != (self.equation is None or self.standing == "reproduced"):
            raise DeclarationError(f"{self.title}: give `ours` exactly where it is not the printed figure")
