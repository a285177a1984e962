"""The Methodology that a plugin exports."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path
from string import Formatter

from sakugen.declare.checks import Check, Condition
from sakugen.declare.columns import AnyColumn, Column
from sakugen.declare.exhibits import Exhibit
from sakugen.declare.logs import Log
from sakugen.declare.programme import Programme
from sakugen.declare.published import Published
from sakugen.declare.scheme import DEFAULT, Scheme, find_scheme
from sakugen.declare.side_sources import CountedSource, EmissionSource, ProjectTotal, project_total
from sakugen.declare.symbols import Equation, Parameter, Setting
from sakugen.declare.type_checks import FROM_CATALOGUE, check_arguments, is_month_day
from sakugen.declare.validation import check_formulas, check_registers, check_yearly_tonnes
from sakugen.factors.library import SHIPPED, Library, library_with
from sakugen.findings import DeclarationError
from sakugen.formula.graph import walk
from sakugen.formula.nodes import Expr, Symbol
from sakugen.formula.record_nodes import Previous, Within
from sakugen.text import Text, fold


@dataclass(frozen=True, eq=False)
class Methodology:
    """All that the engine knows of a methodology. Its parameters are those that its formulas use.

    Args:
        name: The name that projects give, which must be that of its entry point.
        version: Raise it whenever a figure can change: `verify` goes by it to tell a new version from
            tampering.
        en, ja: Its title.
        publication: The title of the document that it rests on.
        standing: What kind of document that is, such as a draft or a study. Every report repeats it.
        logs: The logs that a project keeps.
        reference, project: A year's reference and project emissions, in tCO2. With `sources`, give the main
            project emissions: the attribute `project` is then those and the sources together.
        leakage: A year's leakage as the records show it. The scheme decides how much of it counts.
        sources: The side sources of project emissions. The scheme decides how much of each counts.
        scheme: The name of the installed Scheme whose rules lead from the emissions to the credits.
        reserve: The balance held back at the year's end for emissions still to come.
        eligibility: The conditions that a project must meet.
        checks: The rules that make findings.
        further: Equations that the credits do not rest on. They are computed where their inputs are given.
        year_starts: The month and day on which each year must start, such as "01-01". Without it, a project
            chooses.
        whole_job: The plan is a whole job rather than one year of a running plant.
        exhibits: What its reports and comparisons show beyond the calculation.
        form_values: What its scheme's forms ask of it, by the names that their layout uses.
        published: The publication's printed figures, for `reproduce`.
        factors: A TOML file of factor tables, which its projects may name beside the shipped library's.
        example: A project folder for `demo` and `init --example`.

    Example:
        >>> RE = Equation("RE", "tCO2", total(output) * EF, en="Reference", ja="リファレンス", cite="§7")
        >>> PE = Equation("PE", "tCO2", 0.4 * RE, en="Project", ja="プロジェクト", cite="§8")
        >>> kiln = Methodology(
        ...     "kiln", version="1.0", en="Kiln", ja="キルン", logs=[production], reference=RE, project=PE,
        ...     publication=Text("A paper", "論文"), standing=Text("It is a study.", "研究資料です。"),
        ... )
        >>> list(kiln.parameters)
        ['EF']
    """

    name: str
    _: KW_ONLY
    version: str
    en: str = FROM_CATALOGUE
    ja: str = FROM_CATALOGUE
    publication: Text = FROM_CATALOGUE
    standing: Text = FROM_CATALOGUE
    logs: Sequence[Log]
    reference: Equation
    project: Equation
    leakage: Equation | None = None
    sources: Sequence[EmissionSource] = ()
    scheme: str = DEFAULT.name
    reserve: Equation | None = None
    eligibility: Sequence[Condition] = ()
    checks: Sequence[Check] = ()
    further: Sequence[Equation] = ()
    year_starts: str | None = None
    whole_job: bool = False
    exhibits: Sequence[Exhibit] = ()
    form_values: Mapping[str, str | Symbol | Sequence[Symbol]] = field(default_factory=dict)
    published: Sequence[Published] = ()
    example: Path | None = None
    factors: Path | None = None

    def __post_init__(self) -> None:
        check_arguments(self)
        object.__setattr__(self, "project", self._with_sources())
        _ = self.library  # so that a wrong table fails as the plugin loads
        check_registers(self)
        if self.year_starts is not None and not is_month_day(self.year_starts):
            raise DeclarationError(
                f'year_starts is a month and day, such as "01-01", not {self.year_starts!r}'
            )
        member_checks = self.programme.checks if self.programme else ()
        object.__setattr__(self, "checks", tuple(dict.fromkeys((*self.checks, *member_checks))))
        check_formulas(self)

    def _with_sources(self) -> Equation:
        """Return the main project emissions and the side sources as one equation."""
        main = self.project.main if isinstance(self.project, ProjectTotal) else self.project  # as in a copy
        if not self.sources:
            return main
        for part in (main, *(source.emissions for source in self.sources)):
            check_yearly_tonnes(part)
        if twice := [source.name for source in self.sources if source.emissions in set(walk(main))]:
            raise DeclarationError(f"{main.name} includes the source {twice[0]}, which would count twice")
        name = self.rules.project_symbol
        name = f"{name}_total" if name == main.name else name
        return project_total(name, self.rules, self.reference, main, self.leakage, self.sources)

    def __repr__(self) -> str:
        return f"<Methodology {self.name} {self.version}>"

    @property
    def title(self) -> Text:
        return Text(self.en, self.ja)

    @property
    def rules(self) -> Scheme:
        """The scheme that `scheme` names."""
        return find_scheme(self.scheme)

    @cached_property
    def library(self) -> Library:
        """The published factors that its projects may name."""
        return SHIPPED if self.factors is None else library_with(self.factors)

    @property
    def emission_names(self) -> tuple[str, ...]:
        """The emissions that reports list: `reference`, `project`, and `leakage` if it can count."""
        has_leakage = self.leakage is not None or self.rules.leakage_limits is not None
        return ("reference", "project", *["leakage"] * has_leakage)

    @property
    def counted_sources(self) -> Mapping[str, CountedSource]:
        """The equations that count each side source, by its name."""
        return self.project.sources if isinstance(self.project, ProjectTotal) else {}

    @property
    def side_emissions(self) -> tuple[Equation, ...]:
        """The leakage and the side sources as recorded. A plan needs all, and a year those it monitors."""
        sources = tuple(source.emissions for source in self.sources)
        return sources if self.leakage is None else (*sources, self.leakage)

    @property
    def results(self) -> tuple[Equation, ...]:
        """The equations that the credits rest on."""
        reserve = () if self.reserve is None else (self.reserve,)
        return (self.reference, self.project, *self.side_emissions, *reserve)

    @cached_property
    def nodes(self) -> tuple[Expr, ...]:
        """Every node of every formula, each after its parts."""
        return tuple(walk(*self._roots()))

    @cached_property
    def symbols(self) -> dict[str, Parameter | Setting | Equation]:
        """Every parameter, setting and equation by name, each after those that it is computed from."""
        return {node.name: node for node in self.nodes if isinstance(node, Parameter | Setting | Equation)}

    @cached_property
    def parameters(self) -> dict[str, Parameter | Setting]:
        return {name: symbol for name, symbol in self.symbols.items() if not isinstance(symbol, Equation)}

    @cached_property
    def equations(self) -> dict[str, Equation]:
        return {name: symbol for name, symbol in self.symbols.items() if isinstance(symbol, Equation)}

    @cached_property
    def columns(self) -> dict[str, AnyColumn]:
        """Every column, as `log.column`."""
        return {f"{log.name}.{column.name}": column for log in self.logs for column in log.columns}

    @property
    def programme(self) -> Programme | None:
        """The programme, if one of the logs is a register of members."""
        return next((log.programme for log in self.logs if log.programme), None)

    @property
    def project_checks(self) -> list[Check]:
        """The checks other than those that put a member of a programme at fault."""
        return [check for check in self.checks if not (self.programme and check in self.programme.checks)]

    @property
    def has_days(self) -> bool:
        """Whether any log's rows belong to certain days. If not, its figures cannot be told by month."""
        return any(log.rows.has_days for log in self.logs)

    @cached_property
    def stocks(self) -> tuple[Expr, ...]:
        """The figures that `previous` reads, which each year hands on to the next."""
        return tuple(dict.fromkeys(node.term for node in self.nodes if isinstance(node, Previous)))

    @property
    def needs_reference(self) -> bool:
        """Whether a project has a `reference/` folder."""
        return any(isinstance(node, Within) and node.folder == "reference" for node in self.nodes)

    def log(self, name: str | None) -> Log:
        """Return the log of this name, which must be one of the methodology's."""
        return next(log for log in self.logs if log.name == name)

    def named(self, typed: str) -> str:
        """Return the name of the one symbol or column with this title or bare name, or else `typed`."""
        candidates: dict[str, Symbol] = {**self.columns, **self.symbols}
        matches = [
            name
            for name, symbol in candidates.items()
            if typed == symbol.name or fold(typed) in (fold(symbol.en), fold(symbol.ja))
        ]
        return matches[0] if len(matches) == 1 and typed not in candidates else typed

    def mentioned(self, check: Check) -> dict[str, Symbol]:
        """Return the symbols that a check's message and remedy name in braces, and refuse any other field."""
        known: dict[str, Symbol] = {
            name: symbol for name, symbol in self.symbols.items() if symbol.log in (None, check.holds.log)
        }
        if check.holds.log:
            known |= {column.name: column for column in self.log(check.holds.log).columns}
        texts = (check.en, check.ja, check.remedy.en, check.remedy.ja)
        fields = [parsed[1:] for text in texts for parsed in Formatter().parse(text)]
        if any(name == "" or form or conversion for name, form, conversion in fields):
            raise DeclarationError(f"the check {check.code} may hold only a symbol's bare name in braces")
        names = {name for name, _, _ in fields if name}
        if unknown := names - known.keys():
            raise DeclarationError(f"the check {check.code} names {min(unknown)}, which is not declared")
        return {name: known[name] for name in names}

    def _roots(self) -> Iterator[Expr]:
        """Yield every formula that the methodology declares or reads."""
        yield from (*self.results, *self.further)
        yield from (source.share for source in self.counted_sources.values())
        yield from (node for node in walk(self.rules.material_share) if isinstance(node, Parameter | Setting))
        yield from (self.programme.earns,) if self.programme else ()
        for condition in self.eligibility:
            yield from condition.tests
        for check in self.checks:
            yield from (check.holds, *check.shows)
            yield from () if check.at_stake is None else (check.at_stake,)
        for exhibit in self.exhibits:
            yield from exhibit.terms
        yield from (figure.equation for figure in self.published if isinstance(figure.equation, Equation))
        for column in self.columns.values():
            if isinstance(column, Column):
                yield from column.validity(planning=False)
                yield from () if column.uncovered is None else (column.uncovered,)
