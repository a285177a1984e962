"""Some days of one file's records, which corrections and merging treat as they would the whole file."""

from dataclasses import dataclass

from sakugen.inputs.records import Records


@dataclass(frozen=True, eq=False)
class Excerpt(Records):
    """The rows of a file that one entry in the ledger is checked against.

    This works because `journal` and `merge` compare a row only with rows of the same day or key. What
    else they need to know of a file must come through `filled_columns`.
    """

    filled_elsewhere: frozenset[str] = frozenset()
    """The columns that the whole file has a value in, whether or not these rows do."""


def headed_columns(part: Records) -> frozenset[str]:
    """Return the columns that any of these records' files has a header for."""
    return frozenset(name for source in part.sources for name in source.headers)


def filled_columns(part: Records) -> frozenset[str]:
    """Return the columns that a file has. One that is wholly blank is as good as left out."""
    elsewhere = part.filled_elsewhere if isinstance(part, Excerpt) else ()
    return frozenset(
        name for name in headed_columns(part) if name in elsewhere or part.frame[name].notna().any()
    )
