"""Parsing and converting units as people type them.

Only the units listed here are known. A general registry such as Pint's reads `kt` as knots, `mt` as a
kilogram and `ton` as 907 kg. Here a spelling that could mean two things is unknown, and so refused.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache, lru_cache

SERIAL_ZERO = date(1899, 12, 30)
"""The day from which a figure in the unit `date` counts, as in a spreadsheet."""

# Name, definition, other spellings. A definition is read from left to right, and a base unit's is its
# [dimension]. Case does not matter, except for the spellings in _AMBIGUOUS.
_UNITS = (
    ("percent", "1 / 100", "% パーセント wt% mass% 質量% 重量%"),
    ("t", "[mass]", "tonne tonnes トン 屯"),
    ("kt", "1000 * t", ""),
    ("kg", "t / 1000", "kgs kilogram kilograms キログラム"),
    ("g", "kg / 1000", "グラム"),
    ("mg", "g / 1000", ""),
    ("ug", "mg / 1000", "μg"),
    ("tCO2", "[carbon_dioxide]", "tCO2e tCO2eq"),
    ("ktCO2", "1000 * tCO2", "ktCO2e"),
    ("kgCO2", "tCO2 / 1000", "kgCO2e kgCO2eq"),
    ("gCO2", "kgCO2 / 1000", "gCO2e gCO2eq"),
    ("tC", "[carbon]", ""),
    ("kgC", "tC / 1000", "kgCH4-C"),
    ("tCH4", "[methane]", ""),
    ("kgCH4", "tCH4 / 1000", ""),
    ("tN2O", "[nitrous_oxide]", ""),
    ("kgN2O", "tN2O / 1000", ""),
    ("m", "[length]", "メートル"),
    ("km", "1000 * m", "kilometre kilometres kilometer kilometers キロメートル"),
    ("cm", "m / 100", ""),
    ("mm", "m / 1000", ""),
    ("um", "mm / 1000", "μm"),
    ("m2", "m * m", "平米 平方メートル"),
    ("cm2", "cm * cm", ""),
    ("mm2", "mm * mm", ""),
    ("a", "100 * m2", "アール"),
    ("decare", "10 * a", "10a 10アール"),  # what Japanese farms give their rates per
    ("ha", "10000 * m2", "ヘクタール"),
    ("m3", "m2 * m", "立米 立方メートル"),
    ("kL", "m3", "kilolitre kilolitres kiloliter kiloliters キロリットル"),
    ("L", "m3 / 1000", "litre litres liter liters リットル リッター"),
    ("mL", "L / 1000", ""),
    ("Nm3", "[normal_volume]", "m3N"),  # of gas at 0 °C and 1 atm, which a meter's m3 is not
    ("h", "[time]", "hr hrs hour hours 時間"),
    ("minute", "h / 60", "min minutes 分"),
    ("day", "24 * h", "d days 日"),
    ("year", "365 * day", "yr years 年"),
    ("GJ", "[energy]", ""),
    ("TJ", "1000 * GJ", ""),
    ("MJ", "GJ / 1000", ""),
    ("kJ", "MJ / 1000", ""),
    ("kWh", "36 * MJ / 10", "キロワット時"),
    ("Wh", "kWh / 1000", ""),
    ("MWh", "1000 * kWh", ""),
    ("GWh", "1000 * MWh", ""),
    ("kW", "kWh / h", "キロワット"),
    ("W", "kW / 1000", ""),
    ("MW", "1000 * kW", ""),
    ("tkm", "t * km", "トンキロ"),
    ("N", "kJ / km", ""),
    ("kN", "1000 * N", ""),
    ("kPa", "kN / m2", ""),
    ("MPa", "N / mm2", ""),
    ("degC", "[temperature]", "°C"),
    ("JPY", "[money]", "yen 円"),
    ("MJPY", "1000000 * JPY", ""),
    ("date", "[date]", ""),
)
AMOUNT = "[amount_of_"
"""How the dimension of a plugin's own kind of unit begins."""
_AMBIGUOUS = {"Mg", "ML", "Ml", "Mm", "mW", "mWh", "mJ"}
"""Spellings that are refused, since ignoring their case would confuse mega with milli."""
_COUNTERS = {
    "1",
    "-",
    "–",
    "pcs",
    "箇所",
    "個所",
    "地点",
    "ヶ所",
    "か所",
    "カ所",
    "検体",
    *"台本回個点枚基隻函式",
}
"""Words for a count of things, which stand for a pure number."""
_MULTIPLES = {"千": 1000, "万": 10_000, "百万": 1_000_000}
_DEFINITIONS = {name: definition for name, definition, _ in _UNITS}
_DEFINITIONS |= {f"x{multiple}": str(multiple) for multiple in _MULTIPLES.values()}
_NAMES = {spelling.casefold(): name for name, _, others in _UNITS for spelling in (name, *others.split())}


class UnitError(ValueError):
    """A unit is unknown, or is not of the kind that is needed."""


@dataclass(frozen=True)
class Unit:
    """A product of powers of named units. `t` and `kg` differ, and so do `kL` and `m3`."""

    powers: tuple[tuple[str, int], ...] = ()
    """Each name with its exponent, which is never 0, in the order of the names."""

    def __mul__(self, other: Unit) -> Unit:
        powers = Counter(dict(self.powers))
        powers.update(dict(other.powers))
        return Unit(tuple(sorted((name, power) for name, power in powers.items() if power)))

    def __truediv__(self, other: Unit) -> Unit:
        return self * other**-1

    def __pow__(self, exponent: int) -> Unit:
        return Unit(tuple((name, power * exponent) for name, power in self.powers if exponent))

    @property
    def dimensionality(self) -> Unit:
        """The product of dimensions, which all units of one kind share."""
        return _in_base_units(self)[1]


def define(name: str, definition: str, spellings: Sequence[str]) -> None:
    """Add a unit, with a definition in the form of those in `_UNITS`. It may be added again unchanged.

    Raises UnitError if one of its spellings means another unit already, or would not be read as one word.
    """
    for spelling in (name, *spellings):
        is_same = _NAMES.get(spelling.casefold()) == name and _DEFINITIONS[name] == definition
        is_word = re.fullmatch(r"(?![\d千万百])\w+", spelling) and _normalised(spelling) == spelling
        is_taken = spelling.casefold() in _NAMES or spelling in _AMBIGUOUS | _COUNTERS
        if not (is_same or (is_word and not is_taken)):
            raise UnitError(spelling)
    _DEFINITIONS[name] = definition
    _NAMES.update({spelling.casefold(): name for spelling in (name, *spellings)})


def _named(name: str) -> Unit:
    return Unit(((name, 1),))


@cache
def _in_base_units(unit: Unit) -> tuple[Fraction, Unit]:
    """Follow the definitions down to the base units, and return a unit's exact size and its dimensions."""
    size, dimensions = Fraction(1), Unit()
    for name, power in unit.powers:
        if name in _DEFINITIONS:
            words = ["*", *_DEFINITIONS[name].split()]
            for operator, word in zip(words[::2], words[1::2], strict=True):
                exponent = {"*": power, "/": -power}[operator]
                part_size, part_dimensions = _in_base_units(_named(word) ** exponent)
                size, dimensions = size * part_size, dimensions * part_dimensions
        elif name.isdigit():
            size *= Fraction(name) ** power
        else:
            dimensions *= _named(name) ** power
    return size, dimensions


@cache
def parse(typed: str) -> Unit:
    """Parse a unit such as `kg-CO₂/t`, `千kWh` or `kgCO2/(t*km)`.

    Raises UnitError if it is unknown. Everything after the first slash divides.
    """
    numerator, slash, denominator = _normalised(typed).partition("/")
    if slash and not denominator.strip():
        raise UnitError(typed)
    try:
        return _product(numerator) / _product(denominator)
    except KeyError:
        raise UnitError(typed) from None


def _normalised(typed: str) -> str:
    """Return a unit in plain characters, without the marks that people put inside its words."""
    text = unicodedata.normalize("NFKC", typed)
    text = re.sub(r"(?i)(?<=[tg])[-‐−– ](?=CO2|CH4|N2O|C\b)|(?<=CO2)-(?=e)|\^", "", text)
    text = re.sub(r"(?i)\bt-km\b", "tkm", text)
    return re.sub(r"(?i)(?<=kW)[-·⋅・](?=h\b)", "", text)


def _product(text: str) -> Unit:
    """Multiply the units that the text names. Raises KeyError for an unknown or ambiguous one."""
    unit = Unit()
    for word in re.findall(r"百万|[千万]|[^\s*·⋅・×/()]+", text):
        if word in _AMBIGUOUS:
            raise KeyError(word)
        if word in _MULTIPLES:
            unit *= _named(f"x{_MULTIPLES[word]}")
        elif word not in _COUNTERS:
            unit *= _named(_NAMES[word.casefold()])
    return unit


def ratio(source: Unit, target: Unit) -> Fraction:
    """Return exactly how many of `target` make one `source`. Raises UnitError if their kinds differ."""
    if source.dimensionality != target.dimensionality:
        raise UnitError(f"{spell(source)} is not a kind of {spell(target)}")
    return _in_base_units(source)[0] / _in_base_units(target)[0]


@cache
def conversion(source: str, target: str) -> Fraction:
    """Return the exact multiplier from `source` to `target`, both given as text."""
    return ratio(parse(source), parse(target))


@lru_cache(maxsize=4096)
def convert(value: float, source: str, target: str) -> float:
    """Convert a value between units, exactly as its decimal digits say: 850.5 kg gives 0.8505 t."""
    return float(Fraction(repr(float(value))) * conversion(source, target))


@cache
def base(typed: str) -> tuple[float, str]:
    """Return a unit's size in the base unit of its kind, and a key that identifies that kind."""
    size, dimensions = _in_base_units(parse(typed))
    return float(size), spell(dimensions)


def same_kind(one: str, other: str) -> bool:
    """Return whether two units can be converted to each other."""
    return base(one)[1] == base(other)[1]


def is_known(typed: str) -> bool:
    """Return whether the text is a unit. A lone `a` is more often a label, such as that of line A."""
    try:
        parse(typed)
    except UnitError:
        return False
    return unicodedata.normalize("NFKC", typed).strip(" ()").casefold() != "a"


def spell(unit: Unit) -> str:
    """Write a parsed unit as text."""
    powers = unit.powers
    spelt = {name: name.replace("percent", "%") + f"**{abs(n)}" * (abs(n) != 1) for name, n in powers}
    above = "*".join(spelt[name] for name, n in powers if n > 0)
    below = [spelt[name] for name, n in powers if n < 0]
    return "/".join([above or "1", *below]) if powers else "a pure number"


def as_text(unit: Unit) -> str:
    """Write a parsed unit as text that `parse` reads back, such as `t*t/h`."""
    typed = {"percent": "%"} | {f"x{multiple}": word for word, multiple in _MULTIPLES.items()}
    above, below = (
        "*".join(typed.get(name, name) for name, power in unit.powers for _ in range(sign * power))
        for sign in (1, -1)
    )
    return f"{above or 1}/{below}" if below else above


def is_electricity(unit: str) -> bool:
    """Return whether a unit is in watt-hours. Fuel may be metered in GJ, but only electricity in Wh."""
    return is_known(unit) and "Wh" in spell(parse(unit))


def adds_up(unit: str) -> bool:
    """Return whether figures in a unit add up over rows, as masses do and shares or distances do not."""
    amounts = ("", "t", "m2", "m3", "kWh", "h", "tCO2", "tC", "tkm", "JPY")
    is_amount = any(same_kind(unit, other) for other in amounts) or base(unit)[1].startswith(AMOUNT)
    return unit != "%" and "/" not in unit and is_amount
