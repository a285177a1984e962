"""What project.toml says about how the logs are kept."""

from typing import Literal

from sakugen.inputs.strict import Table


class LogSettings(Table):
    """`[logs.NAME]`."""

    scale: dict[str, Literal["percent", "fraction"]] = {}
    """For a percent column whose values could be either."""
    overlap: bool = False
    """The log's files overlap, so a repeated row counts once even where repeats otherwise count."""
    nil: bool = False
    """Nothing happened that this log would record."""


class Keeping(Table):
    """The keys of project.toml that the reading of logs goes by."""

    logs: dict[str, LogSettings] = {}
