"""What must hold of a project and its records."""

from dataclasses import KW_ONLY, dataclass

from sakugen.declare.symbols import Citation, cited
from sakugen.declare.type_checks import check_arguments
from sakugen.findings import DeclarationError, Severity
from sakugen.formula import units
from sakugen.formula.nodes import Expr
from sakugen.text import Text


@dataclass(frozen=True, eq=False)
class Condition:
    """An eligibility condition. The project declares it met and gives its evidence."""

    name: str
    _: KW_ONLY
    en: str
    ja: str
    cite: Citation
    tests: tuple[Expr, ...] = ()
    """What the data must also show. A test whose inputs are not given is passed over."""

    def __post_init__(self) -> None:
        check_arguments(self)
        cited(self.name, self.cite)
        _conditions(self.name, *self.tests)

    @property
    def title(self) -> Text:
        return Text(self.en, self.ja)


@dataclass(frozen=True, eq=False)
class Check:
    """A finding of each year, or each row, in which `holds` is false. If it is unknown, there is none.

    The message says what is wrong and how to mend it. `{P}` in it becomes that symbol's value and unit;
    a check of rows may name its log's columns too.
    """

    code: str
    severity: Severity
    holds: Expr
    _: KW_ONLY
    en: str
    ja: str
    cite: Citation
    shows: tuple[Expr, ...] = ()
    """Equations that only the message uses, such as the tonnes at stake."""

    def __post_init__(self) -> None:
        check_arguments(self)
        cited(self.code, self.cite)
        _conditions(self.code, self.holds)

    @property
    def message(self) -> Text:
        return Text(self.en, self.ja)


def _conditions(name: str, *exprs: Expr) -> None:
    for expr in exprs:
        if expr.measure != units.parse(""):
            raise DeclarationError(f"{name} needs a condition, not a figure in {units.spell(expr.measure)}")
