"""Markdown that reads the same in the repository and on the site."""

import re
from collections.abc import Iterable, Sequence


def escape(text: object) -> str:
    """Return plain text on one line, with Markdown's marks escaped everywhere but in its code spans."""
    parts = re.split(r"(`[^`]*`)", " ".join(str(text).split()))
    parts[::2] = [re.sub(r"([<\[*\\])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def code(*words: object) -> str:
    """Return each word as a code span, with commas between them."""
    return ", ".join(f"`{word}`" for word in words)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table whose cells are Markdown already. A column that is empty in every row is left out."""
    cells = [[" ".join(str(cell).split()).replace("|", r"\|") for cell in row] for row in rows]
    used = [index for index in range(len(headers)) if any(row[index] for row in cells)]
    lines = (headers, ["---"] * len(headers), *cells)
    return "\n".join(f"| {' | '.join(line[index] for index in used)} |" for line in lines)
