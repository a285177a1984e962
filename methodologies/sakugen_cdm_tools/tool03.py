"""TOOL03, version 02: CO2 from burning fossil fuel. Option B is offered, for one fuel by mass."""

from sakugen import Equation, Expr, when

from .catalogue import declare

VERSION = "TOOL03 v02"

NCV_fuel = declare.parameter("NCV_fuel", "GJ/t", cite=f"{VERSION} (4)", usual=(5, 60))
EF_fuel = declare.parameter("EF_fuel", "tCO2/GJ", cite=f"{VERSION} (4)", usual=(0.04, 0.15))


def project_emissions(fuel: Expr) -> Equation:
    """Return `PE_FC` for a year's mass of fuel. A project that burns none needs neither parameter."""
    burnt = when(fuel > 0, fuel * NCV_fuel * EF_fuel, 0)
    return declare.equation("PE_FC", "tCO2", burnt, cite=f"{VERSION} (1), (4)")
