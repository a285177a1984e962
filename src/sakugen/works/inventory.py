"""The works inventory, for a methodology that compares one way of doing a job with another."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from sakugen.declare.logs import Column, Log
from sakugen.declare.symbols import Citation, Equation
from sakugen.text import Text
from sakugen.works.logs import InventoryLine, Sheet, Tag, inventory_lines
from sakugen.works.progress import Job


@dataclass(eq=False)
class Inventory:
    """Add any logs of the methodology's own, then take its `job`."""

    lines: list[InventoryLine]
    tag: Tag | None
    _sheets: dict[str, Sheet] = field(default_factory=dict)

    def extend(self, log: Log) -> None:
        """Give a new log the columns that every inventory log has. Then declare its own, and `count` it."""
        self._sheets[log.name] = Sheet.start(log, self.tag)

    def count(self, emissions: Equation, *, usual_tag: str = "") -> None:
        """Count this figure of each row of a log that the inventory was extended by.

        usual_tag: the tag of a row that gives none.
        """
        sheet = self._sheets[str(emissions.log)]
        self.lines.append(InventoryLine("other", sheet.log, emissions, sheet.names, usual_tag))

    def job(
        self,
        unit: str,
        progress: Text,
        *,
        outside: Collection[str] = ("deliveries",),
        done: tuple[Log, Column] | None = None,
    ) -> Job:
        """Crediting by progress.

        unit, progress: what the design quantity and the progress are measured in, and what they are.
        outside: the logs that are leakage, and so in neither the reference nor the project emissions.
        done: a log of the methodology's own, and its column that is the progress wherever it is kept.
        """
        return Job(self.lines, unit, progress, outside, done)


def works_inventory(cites: Mapping[str, Citation], *, fuel_making: bool, tag: Tag | None = None) -> Inventory:
    """The logs `materials`, `energy`, `engines`, `motors`, `activities`, `haulage`, `deliveries`, `stated`.

    cites: by log, where the publication gives its formula. A log left out is marked as our own rule.
    fuel_making: count the making of each fuel too, by the factor `<fuel>_production`.
    tag: the name, title and choices of an optional column in every log, to break the results down by.
    """
    return Inventory(list(inventory_lines(cites, tag, fuel_making=fuel_making)), tag)
