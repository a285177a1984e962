"""Daily monitoring logs to yearly carbon-credit reports that a verifier can recompute.

The names in `__all__` are the public interface. Every module below this one is private.

The examples in their docstrings assume that those names are imported, and these declarations:

>>> daily = Monitoring(method=Text("Read the scales", "計量値を読む"), frequency=Text("Daily", "毎日"))
>>> production = Log("production", en="Production", ja="製造日報", cite="§11", monitoring=daily)
>>> output = production.column("output", "t", en="Output", ja="生産量")
>>> EF = Parameter("EF", "tCO2/t", en="Emission factor", ja="排出係数", cite="§7")
"""

from sakugen.api import calc, plan, report
from sakugen.declare.catalogue import Catalogue
from sakugen.declare.checks import Check, Condition
from sakugen.declare.columns import NOTHING, UNKNOWN, Assume, Highest, HighestAlike, WorstRate
from sakugen.declare.exhibits import Panel, Scatter, Scenarios
from sakugen.declare.logs import Log
from sakugen.declare.methodology import Methodology
from sakugen.declare.published import Published, Statistic
from sakugen.declare.scheme import Scheme
from sakugen.declare.side_sources import EmissionSource
from sakugen.declare.symbols import (
    FIRST_DAY,
    MONITORED,
    OURS,
    PLANNING,
    YEAR_END,
    YEAR_SHARE,
    Equation,
    Monitoring,
    Parameter,
    Setting,
)
from sakugen.declare.units import define_unit
from sakugen.findings import DeclarationError, Refusal
from sakugen.formula.functions import (
    add_years,
    before_start,
    constant,
    count,
    earlier,
    exp,
    factor,
    filled,
    first,
    given,
    highest,
    in_plan,
    in_reference,
    latest,
    ln,
    look_up,
    maximum,
    mean,
    minimum,
    previous,
    round_to,
    to_date,
    total,
    total_by,
    when,
)
from sakugen.formula.nodes import Expr
from sakugen.formula.table import table
from sakugen.lab.tangent import tangent_step
from sakugen.text import Text
from sakugen.works.inventory import works_inventory

__all__ = [
    "FIRST_DAY",
    "MONITORED",
    "NOTHING",
    "OURS",
    "PLANNING",
    "UNKNOWN",
    "YEAR_END",
    "YEAR_SHARE",
    "Assume",
    "Catalogue",
    "Check",
    "Condition",
    "DeclarationError",
    "EmissionSource",
    "Equation",
    "Expr",
    "Highest",
    "HighestAlike",
    "Log",
    "Methodology",
    "Monitoring",
    "Panel",
    "Parameter",
    "Published",
    "Refusal",
    "Scatter",
    "Scenarios",
    "Scheme",
    "Setting",
    "Statistic",
    "Text",
    "WorstRate",
    "add_years",
    "before_start",
    "calc",
    "constant",
    "count",
    "define_unit",
    "earlier",
    "exp",
    "factor",
    "filled",
    "first",
    "given",
    "highest",
    "in_plan",
    "in_reference",
    "latest",
    "ln",
    "look_up",
    "maximum",
    "mean",
    "minimum",
    "plan",
    "previous",
    "report",
    "round_to",
    "table",
    "tangent_step",
    "to_date",
    "total",
    "total_by",
    "when",
    "works_inventory",
]  # fmt: skip
