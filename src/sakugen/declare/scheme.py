"""The Scheme: the rules of a crediting programme, which lead from a methodology's emissions to credits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Literal

from sakugen.declare.symbols import OURS, Citation, fact
from sakugen.declare.type_checks import check_arguments
from sakugen.findings import DeclarationError
from sakugen.formula.functions import maximum
from sakugen.formula.nodes import Expr, Operand, as_formula, converted
from sakugen.text import Text, message

GROUP = "sakugen.schemes"
DEFAULT = EntryPoint("default", "sakugen.schemes.default:SCHEME", GROUP)
"""The scheme of a methodology that names none. No package can replace it."""
RULES = (
    "reduction",
    "leakage",
    "sources",
    "deficit",
    "charge",
    "credits",
    "filled_limit",
    "payback_years",
    "materiality",
    "crediting_years",
    "meters",
)
"""The rules that a scheme can give a citation for."""
YEARLY_REDUCTION = fact("yearly_reduction", "tCO2")

_WORDS = {
    "reference": "report.bar_reference",
    "project": "report.bar_project",
    "leakage": "report.bar_leakage",
}
_CLASSES = {"activity": ("A", "B", "C"), "coefficient": ("I", "II", "III")}


@dataclass(frozen=True, eq=False)
class Scheme:
    """The rules of a crediting programme. A package offers one in the entry-point group `sakugen.schemes`.

    Args:
        name: The name that methodologies give, which must be that of its entry point.
        en, ja: Its title.
        rests_on: The documents in which its rules were read, and what was not at hand. Every report says it.
        cites: Where each rule is laid down, by the names in `RULES`. Reports mark any other as OURS.
        words: Its own words for `reference`, `project` and `leakage`, each without "emissions".
        leakage_bands: Whether the 1%/5% rule applies to leakage. Without it, leakage is always monitored.
        source_limits: The planned shares of the net reduction under which a project may leave a side source
            out, and under which it may have it charged by its share. Without them, all are monitored.
        unmonitored_limit: The shares of the side sources that are not monitored must add up to less.
        charge: Gives the tonnes charged for an unmonitored source, from its planned share and a year's gain.
        credits: Gives the credits from the tonnes that are payable. Any fraction left is dropped.
        materiality: Gives the share of the credits from which a misstatement matters, from a whole year's
            reduction. A Setting that it reads becomes one of the methodology's.
        filled_limit: The largest share of a column's cells that may be filled.
        payback_years: A project is additional if it takes at least this long to pay for itself.
        classes: The monitoring classes that `activity` data and a `coefficient` may have.
        crediting_years: The length of the crediting period, unless the project gives another.
        windows: Whether every result is cut into windows, and not only those of a project with `period_ends`.
        plan_decimals: The decimals to which a plan shows its tonnes, rounded half up. By default, three.
        project_symbol: The symbol of the main project emissions and the side sources together.
        forms: A folder with the layout of its forms: `plan.toml`, `report.toml` or both.

    Example:
        >>> buffered = Scheme(
        ...     "buffered", en="Buffered", ja="バッファー付き", rests_on=Text("A draft.", "草案です。"),
        ...     credits=lambda payable: 0.9 * payable, crediting_years=10, cites={"credits": "§4"},
        ... )
        >>> buffered.cite("credits"), buffered.cite("materiality") is OURS
        ('§4', True)
    """

    name: str
    _: KW_ONLY
    en: str
    ja: str
    rests_on: Text
    cites: Mapping[str, Citation] = field(default_factory=dict)
    words: Mapping[str, Text] = field(default_factory=dict)
    leakage_bands: bool = False
    source_limits: tuple[float, float] | None = None
    unmonitored_limit: float = 1
    charge: Callable[[Expr, Expr], Expr] = lambda share, gain: maximum(0, share * gain)
    credits: Callable[[Expr], Expr] = lambda payable: payable
    materiality: Callable[[Expr], Operand] = lambda _: 0.05
    filled_limit: float = 0.10
    payback_years: float = 3
    classes: Mapping[str, Sequence[str]] = field(default_factory=_CLASSES.copy)
    crediting_years: int = 8
    windows: bool = False
    plan_decimals: int | None = None
    project_symbol: str = "PE_total"
    forms: Path | None = None

    def __post_init__(self) -> None:
        check_arguments(self)
        for table, known in (("cites", RULES), ("words", _WORDS), ("classes", _CLASSES)):
            if unknown := getattr(self, table).keys() - known:
                raise DeclarationError(f"{self.name}: {table} takes {', '.join(known)}, not {min(unknown)}")
        for kind, classes in self.classes.items():
            if not set(classes) <= set(_CLASSES[kind]):
                raise DeclarationError(f"{self.name}: the {kind} classes are {', '.join(_CLASSES[kind])}")
        if (limits := self.source_limits) and not (len(limits) == 2 and 0 <= limits[0] <= limits[1] <= 1):
            raise DeclarationError(f"{self.name}: limits are two rising shares, such as (0.01, 0.05)")
        if not (0 <= self.filled_limit <= 1 and 0 <= self.unmonitored_limit <= 1):
            raise DeclarationError(f"{self.name}: a limit is a share from 0 to 1, such as 0.05 for 5%")
        if not 1 <= self.crediting_years <= 100:
            raise DeclarationError(f"{self.name}: crediting_years must be from 1 to 100")
        if self.forms and not (self.form_layout("plan") or self.form_layout("report")):
            raise DeclarationError(f"{self.name}: {self.forms} holds neither plan.toml nor report.toml")
        _ = self.material_share, converted(self.credits(YEARLY_REDUCTION), "tCO2")  # wrong units fail here

    def __repr__(self) -> str:
        return f"<Scheme {self.name}>"

    @property
    def title(self) -> Text:
        return Text(self.en, self.ja)

    @property
    def leakage_limits(self) -> tuple[float, float] | None:
        """The planned shares of RE - PE under which leakage is left out, and is charged by its share."""
        return (0.01, 0.05) if self.leakage_bands else None

    @cached_property
    def material_share(self) -> Expr:
        """The materiality threshold as a fraction, in terms of `YEARLY_REDUCTION`."""
        return converted(as_formula(self.materiality(YEARLY_REDUCTION)), "")

    def form_layout(self, kind: Literal["plan", "report"]) -> Path | None:
        """Return the file that lays out the forms of a plan or of a report, or None if there are none."""
        path = self.forms and self.forms / f"{kind}.toml"
        return path if path and path.is_file() else None

    def cite(self, rule: str) -> Citation:
        """Return where one of `RULES` is laid down, or OURS."""
        return self.cites.get(rule, OURS)

    def word(self, name: str) -> Text:
        """Return the scheme's word for `reference`, `project` or `leakage`."""
        return self.words.get(name) or message(_WORDS[name])

    def emissions(self, name: str) -> Text:
        """Return the title of the `reference`, `project` or `leakage` emissions, in the scheme's word."""
        return message("schemes.emissions", word=self.word(name))


@cache
def find_scheme(name: str) -> Scheme:
    """Return the installed scheme of this name. Raise a DeclarationError unless exactly one loads."""
    points = [DEFAULT] if name == DEFAULT.name else list(entry_points(group=GROUP, name=name))
    if not points:
        known = ", ".join(sorted({DEFAULT.name, *entry_points(group=GROUP).names}))
        raise DeclarationError(f"no installed package offers the scheme {name}; there are {known}")
    if len(points) > 1:
        packages = " and ".join(sorted(point.value for point in points))
        raise DeclarationError(f"{packages} both offer the scheme {name}; uninstall one")
    scheme = points[0].load()
    if not isinstance(scheme, Scheme) or scheme.name != name:
        raise DeclarationError(f"{points[0].value} must be a Scheme named {name}")
    return scheme
