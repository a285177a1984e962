"""A methodology's side sources, and the equations by which its scheme counts them as project emissions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import reduce
from operator import add, sub

from sakugen.declare.scheme import Scheme
from sakugen.declare.symbols import Equation, Fact, rule_equation
from sakugen.declare.type_checks import check_arguments
from sakugen.findings import DeclarationError
from sakugen.formula.functions import maximum, when
from sakugen.formula.nodes import Expr
from sakugen.text import Text, message


@dataclass(frozen=True, eq=False)
class EmissionSource:
    """A side source of project emissions, which the scheme may let a project leave unmonitored.

    Args:
        name: Its key in the project's `[sources]`, in ASCII letters, digits and `_`.
        emissions: A year's emissions as the records show them, in tCO2. Its title is the source's.
        always_monitored: The methodology allows no other treatment, however small the source is.

    Example:
        >>> PE_haul = Equation("PE_haul", "tCO2", 0.01 * total(output) * EF, en="Haul", ja="運搬", cite="§8")
        >>> EmissionSource("haul", PE_haul).title
        Text(en='Haul', ja='運搬')
    """

    name: str
    emissions: Equation
    _: KW_ONLY
    always_monitored: bool = False

    def __post_init__(self) -> None:
        check_arguments(self)
        if not (self.name.isascii() and self.name.isidentifier()):
            raise DeclarationError(f"{self.name!r} cannot name a source; use letters, digits and _")

    @property
    def title(self) -> Text:
        return self.emissions.title


@dataclass(frozen=True, eq=False)
class CountedSource:
    """The facts and equations that decide how much of one side source counts."""

    source: EmissionSource
    monitored: Fact
    by_share: Fact
    """The condition that it is charged by its planned share. If neither condition holds, it is left out."""
    planned_share: Fact
    recorded: Expr
    """The emissions that the records show, at least 0."""
    share: Equation
    """The recorded emissions as a share of the net reduction. It has no value unless there is one."""
    counted: Equation


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProjectTotal(Equation):
    """The project emissions of a methodology with side sources: the main ones, and each source as counted."""

    main: Equation
    basis: Equation
    """The reference less the main emissions and the monitored sources. Shares are charged on it."""
    net: Equation
    """The reduction if everything were monitored. Shares are taken of it."""
    sources: Mapping[str, CountedSource] = field(default_factory=dict)


def project_total(
    name: str,
    scheme: Scheme,
    reference: Equation,
    main: Equation,
    leakage: Equation | None,
    sources: Sequence[EmissionSource],
) -> ProjectTotal:
    """Build the equation, called `name`, that adds the side sources to the main project emissions."""
    cite = scheme.cite("sources")
    recorded = {source: maximum(0, source.emissions) for source in sources}
    monitored = {source: _fact(f"{source.name}_monitored", "schemes.monitored", source) for source in sources}
    spent = [*recorded.values(), *([] if leakage is None else [maximum(0, leakage)])]
    net = rule_equation("ER_recorded", message("schemes.net"), reduce(sub, spent, reference - main), cite)
    deducted = (when(monitored[source], recorded[source], 0) for source in sources)
    basis = rule_equation(
        "ER_monitored",
        message("schemes.basis"),
        reduce(sub, deducted, reference - main),
        scheme.cite("charge"),
    )

    def count(source: EmissionSource) -> CountedSource:
        by_share = _fact(f"{source.name}_by_share", "schemes.by_share", source)
        planned_share = _fact(f"{source.name}_s_plan", "schemes.planned_share", source)
        unmonitored = when(by_share, scheme.charge(planned_share, basis), 0)
        share = rule_equation(
            f"{source.name}_s",
            message("schemes.share", source=source.title),
            recorded[source] / maximum(0, net),
            cite,
            unit="",
        )
        counted = rule_equation(
            f"{source.name}_counted",
            message("schemes.counted", source=source.title),
            when(monitored[source], recorded[source], unmonitored),
            cite,
        )
        return CountedSource(
            source, monitored[source], by_share, planned_share, recorded[source], share, counted
        )

    counted = {source.name: count(source) for source in sources}
    terms: Iterable[Expr] = (main, *(source.counted for source in counted.values()))
    title = scheme.emissions("project")
    return ProjectTotal(
        name,
        "tCO2",
        reduce(add, terms),
        en=title.en,
        ja=title.ja,
        cite=scheme.cite("reduction"),
        main=main,
        basis=basis,
        net=net,
        sources=counted,
    )


def _fact(name: str, key: str, source: EmissionSource) -> Fact:
    title = message(key, source=source.title)
    return Fact(name, "", en=title.en, ja=title.ja)
