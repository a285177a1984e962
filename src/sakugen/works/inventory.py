"""The works inventory, for a methodology that compares one way of doing a job with another."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from sakugen.declare.columns import Column
from sakugen.declare.logs import Log
from sakugen.declare.symbols import Citation, Equation
from sakugen.text import Text
from sakugen.works.logs import InventoryLine, LogBuilder, Tag, inventory_lines
from sakugen.works.progress import Job


@dataclass(eq=False)
class Inventory:
    """The sources of a job's emissions. Add any logs of the methodology's own, then call `job`."""

    lines: list[InventoryLine]
    tag: Tag | None
    _builders: dict[str, LogBuilder] = field(default_factory=dict)

    def extend(self, log: Log) -> None:
        """Give a new log the columns that every inventory log has. Then declare its own, and `count` it."""
        self._builders[log.name] = LogBuilder.start(log, self.tag)

    def count(self, emissions: Equation, *, usual_tag: str = "") -> None:
        """Add a source of emissions to the inventory.

        Args:
            emissions: The emissions of each row of a log that was passed to `extend`.
            usual_tag: The tag of a row that gives none.
        """
        builder = self._builders[str(emissions.log)]
        self.lines.append(InventoryLine("other", builder.log, emissions, builder.names, usual_tag))

    def job(
        self,
        unit: str,
        progress: Text,
        *,
        outside: Collection[str] = ("deliveries",),
        done: tuple[Log, Column] | None = None,
    ) -> Job:
        """Return the equations, logs and checks that credit this inventory by the job's progress.

        Args:
            unit: The unit of the design quantity and of the progress.
            progress: The title of what counts as progress.
            outside: The logs that are leakage, and so in neither the reference nor the project emissions.
            done: A log of the methodology's own and a column of it. In a year in which that column has a
                total, the total is the progress.
        """
        return Job(self.lines, unit, progress, outside, done)


def works_inventory(cites: Mapping[str, Citation], *, fuel_making: bool, tag: Tag | None = None) -> Inventory:
    """Declare the inventory of a construction job.

    Its logs are `materials`, `energy`, `engines`, `motors`, `activities`, `haulage`, `deliveries` and
    `stated`.

    Args:
        cites: For each log, where the publication gives its formula. A log left out is cited as OURS.
        fuel_making: Count the making of each fuel too, by the factor `<fuel>_production`.
        tag: The name, title and choices of an optional column in every log, to break the results down by.

    Example:
        >>> inventory = works_inventory({"materials": "(4)"}, fuel_making=True)
        >>> job = inventory.job("m", Text("Length built", "完成延長"))
        >>> job.reference, job.emissions, job.logs[-1]
        (RE, E_inventory, progress)
    """
    return Inventory(list(inventory_lines(cites, tag, fuel_making=fuel_making)), tag)
