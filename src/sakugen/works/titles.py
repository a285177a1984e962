"""The shared declarations take their words from the catalogue."""

from typing import TypedDict

from sakugen.declare.symbols import OURS, Citation, Equation, Monitoring
from sakugen.formula.nodes import Operand
from sakugen.text import message


class Words(TypedDict):
    en: str
    ja: str


def words(key: str, /, **values: object) -> Words:
    text = message(f"works.{key}", **values)
    return {"en": text.en, "ja": text.ja}


def equation(name: str, unit: str, formula: Operand, cite: Citation = OURS) -> Equation:
    return Equation(name, unit, formula, cite=cite, **words(name))


def recorded(log: str) -> Monitoring:
    return Monitoring(
        method=message(f"works.{log}_method"),
        frequency=message("works.frequency"),
        control=message("works.control"),
    )
