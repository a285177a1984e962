"""The figures that a publication prints, and the statistics that it derives its factors from."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

from sakugen.declare.symbols import Bounds, Citation, CitedSymbol, Equation
from sakugen.findings import DeclarationError
from sakugen.text import EMPTY, Text

Standing: TypeAlias = Literal["reproduced", "differs", "not_reproducible"]
Kind: TypeAlias = Literal["project", "equation", "factor", "arithmetic", "sum"]
"""What reproducing a figure shows, from the most to the least. See `Published`."""
SettledFigure: TypeAlias = Literal["LE", "ER", "credits"]
"""The engine's own figures that a publication may print: the leakage, the reduction and the credits."""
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
        equation: The equation that computes it. Leave it out if its inputs are not printed. It may also
            be `"LE"`, `"ER"` or `"credits"`.
        given: The inputs, as `calc` takes them. A list of such sets is a table's lines, which are added up.
        cite: Where the figure is printed.
        project: A project folder, in place of `given`. The figure is then computed from its logs.
        year: That project's crediting year. The figures of a list of years are added up.
        kind: What is tested, if it is less than an `equation` of the credits: the derivation of a `factor`,
            one step of `arithmetic`, or a `sum` of printed subtotals. With a folder it is `project`.
        fitted: Any input or rule that is not printed, and was chosen because it gives a printed figure.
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
    equation: Equation | SettledFigure | None = None
    given: InputValues | Sequence[InputValues] = ()
    _: KW_ONLY
    cite: Citation
    project: Path | None = None
    year: int | Sequence[int] = ()
    kind: Kind = _INFERRED
    fitted: Text = EMPTY
    unit: str | None = None
    standing: Standing = _INFERRED
    ours: str | None = None
    reason: Text = EMPTY

    @property
    def symbol(self) -> str | None:
        """The name of the equation, if there is one."""
        return self.equation.name if isinstance(self.equation, Equation) else self.equation

    @property
    def years(self) -> Sequence[int]:
        return [self.year] if isinstance(self.year, int) else self.year

    def __post_init__(self) -> None:
        if self.kind is _INFERRED:
            object.__setattr__(self, "kind", "project" if self.project else "equation")
        self._check_source()
        if self.standing is _INFERRED:
            computed = "reproduced" if self.ours is None else "differs"
            object.__setattr__(self, "standing", "not_reproducible" if self.equation is None else computed)
        if self.standing != "reproduced" and self.reason == EMPTY:
            raise DeclarationError(f"{self.title}: a figure that is not reproduced needs the reason")
        if self.equation is None and self.standing != "not_reproducible":
            raise DeclarationError(f"{self.title}: only a figure that is not reproducible has no equation")
        if (self.ours is None) != (self.equation is None or self.standing == "reproduced"):
            raise DeclarationError(f"{self.title}: give `ours` exactly where it is not the printed figure")

    def _check_source(self) -> None:
        if self.kind not in get_args(Kind) or (self.kind == "project") != bool(self.project):
            kinds = ", ".join(get_args(Kind)[1:])
            raise DeclarationError(f"{self.title}: kind is project with a folder, and else one of {kinds}")
        if bool(self.project) != bool(self.years) or (self.project and self.given):
            raise DeclarationError(f"{self.title}: give `project` with `year`, or else `given`")
        if isinstance(self.equation, str) and self.equation not in get_args(SettledFigure):
            raise DeclarationError(f"{self.title}: give an Equation, or LE, ER or credits")
        if self.project and isinstance(self.equation, Equation) and self.equation.log:
            raise DeclarationError(f"{self.title}: {self.equation.name} must be one figure a year")
