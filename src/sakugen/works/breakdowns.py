"""Label the inventory's rows for the breakdowns of a job's emissions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from sakugen.declare.exhibits import Part
from sakugen.factors.library import SHIPPED
from sakugen.formula.nodes import Expr
from sakugen.formula.units import is_electricity
from sakugen.text import Text
from sakugen.works.catalogue import text
from sakugen.works.logs import InventoryLine, Kind

_FUEL_MAKING = text("exhibits.fuel_making")


@dataclass(frozen=True)
class InventoryOrigin:
    """What a breakdown's label function is told about a row. A blank cell is the empty string."""

    kind: Kind
    log: Text
    work_item: str
    factor: str = ""
    tag: str = ""


def labelled_parts(lines: Iterable[InventoryLine], label: Callable[[InventoryOrigin], Text]) -> list[Part]:
    """Return a breakdown's part for each line, whose rows are grouped by what `label` returns."""

    def label_row(line: InventoryLine, names: Mapping[str, str]) -> Text:
        cells = {key: name for key, name in names.items() if key != "unit"}
        cells["tag"] = cells.get("tag") or line.usual_tag
        metered_power = line.kind == "fuel" and is_electricity(names.get("unit", ""))
        return label(InventoryOrigin("electricity" if metered_power else line.kind, line.log.title, **cells))

    return [Part(line.emissions, partial(label_row, line), line.names) for line in lines]


def single_part(label: Text, emissions: Expr) -> Part:
    """Return a breakdown's part for one figure under a fixed label."""
    return Part(emissions, lambda _: label, {})


def by_log(origin: InventoryOrigin) -> Text:
    """Label a row by its log, with the making of fuel apart."""
    return _FUEL_MAKING if origin.kind == "fuel_making" else origin.log


def by_work_item(origin: InventoryOrigin) -> Text:
    """Label a row by its work item, as the log spells it."""
    return Text(origin.work_item, origin.work_item)


def by_material(origin: InventoryOrigin) -> Text:
    """Label a row by its material: by the library's title if it has one, however the log spells it."""
    return next((entry.title for entry in SHIPPED.named(origin.factor)), Text(origin.factor, origin.factor))
