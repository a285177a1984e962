"""The reference of the factors that ship, under the source of each."""

from collections import defaultdict
from collections.abc import Iterator

from manual.markdown import code, escape, table
from sakugen.factors.library import SHIPPED, Factor
from sakugen.text import figure

_INTRODUCTION = """# The library of factors

These are all the factors that ship, by their kind and under their source. [Factors](../factors.md) explains
how a project names one. A factor with no years is valid in any. Many sources were read second-hand, in a
mirror or a transcription, and say so. **Hold those against the original before you claim credits.**"""


def blocks() -> Iterator[str]:
    """Yield a section for each kind of factor, with a table for each source."""
    kinds: dict[str, dict[str, list[Factor]]] = defaultdict(lambda: defaultdict(list))
    for factor in SHIPPED.factors:
        kinds[str(factor.kind)][factor.source.en].append(factor)
    yield _INTRODUCTION
    for kind, sources in sorted(kinds.items()):
        yield f"## `{kind}`"
        for source, factors in sources.items():
            yield f"Source: {escape(source)}"
            yield table(("Name", "Title", "Value", "Unit", "Years", "Notes"), map(_row, factors))


def _row(factor: Factor) -> tuple[str, ...]:
    years = (factor.valid_from and f"from {factor.valid_from}", factor.valid_to and f"to {factor.valid_to}")
    notes = (
        factor.examples_only and "For examples only.",
        factor.set and f"Of the set `{factor.set}`.",
        factor.basis and f"By {factor.basis} heat.",
        factor.range and f"Range: {figure(factor.range[0], 12)} to {figure(factor.range[1], 12)}.",
        factor.density and f"Density: {figure(factor.density, 12)} t/m3.",
        factor.note.en,
    )
    return (
        code(factor.name),
        escape(f"{factor.title.en} / {factor.title.ja}"),
        figure(factor.value, 12),
        escape(factor.unit),
        " ".join(part for part in years if part),
        escape(" ".join(note for note in notes if note)),
    )
