"""Compares another release's documents with the recomputed result, including what today's no longer show."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any

from sakugen.analysis.checking_list import LARGEST, SAMPLE_SIZE, picks_in_rows
from sakugen.bundle.compare.outcome import Comparison, compare_figures
from sakugen.bundle.compare.passages import Field, Passage, RecomputedPassages, same_figures
from sakugen.bundle.compare.wording import Redating, Rewording, released_formulas
from sakugen.bundle.manifest import Manifest
from sakugen.engine.result import Result
from sakugen.findings import Finding, Place
from sakugen.reading.logs.journal import Journal
from sakugen.reporting.internal_names import plain_place
from sakugen.reporting.sections.stake import noted_stake, stake_text
from sakugen.text import message, tonnes

_NOWHERE = Place("")
_ONCE_LISTED = 300


@dataclass(frozen=True)
class OtherRelease:
    """A recomputed result, and the manifest of a bundle that another release made from the same inputs."""

    result: Result
    manifest: Manifest
    stated_result: Mapping[str, Any]
    """The bundle's result.json."""
    journal: Journal

    @property
    def stated_warnings(self) -> dict[str, list[str]]:
        """The messages of the errors and warnings in the bundle's result.json, by code."""
        warnings, entries = defaultdict(list), self.stated_result.get("findings")
        for entry in entries if isinstance(entries, list) else ():
            if isinstance(entry, dict) and entry.get("severity") != "note":
                warnings[str(entry.get("code"))].append(str(entry.get("message")))
        return warnings

    def compare(self, file: str, stated: Iterable[Passage], fresh: Iterable[Passage]) -> Comparison:
        """Compare each stated figure with the recomputed one in its role, in today's wording if need be."""
        fresh = [*fresh]
        replaced = released_formulas() - {field.value for passage in fresh for field in passage.fields}
        shown = [p for p in self._without_versions(stated) if not _is_earlier_working(p, fresh, replaced)]
        recomputed = self._extending(fresh, shown)
        redating = Redating(self.journal, self.result.inputs.project.timezone, self.manifest.lang)

        def in_todays_wording(passage: Passage) -> Passage:
            ways = (redating.passage, self._with_label, self._rewording.passage, self._with_plain_places)
            updates = (update(passage) for update in ways)
            return next((one for one in updates if one != passage and recomputed.counterpart(one)), passage)

        return compare_figures(file, map(in_todays_wording, shown), recomputed)

    @cached_property
    def _rewording(self) -> Rewording:
        return Rewording(self.manifest.lang)

    @cached_property
    def _factor_labels(self) -> dict[object, str]:
        factors = (factor for piece in self.result.pieces for factor in piece.scope.factors_used())
        return {factor.name: factor.label[self.manifest.lang] for factor in factors}

    def _with_label(self, passage: Passage) -> Passage:
        """Return a table's row with today's label for its factor, which 0.1.0 and 0.2.0 only named."""
        if not (passage.fields and (label := self._factor_labels.get(passage.fields[0].value))):
            return passage
        return replace(passage, fields=(passage.fields[0]._replace(value=label), *passage.fields[1:]))

    @cached_property
    def _plain_places(self) -> dict[str, str]:
        lang, places = (
            self.manifest.lang,
            (finding.place for finding in self.result.findings if finding.place),
        )
        return {place.text[lang]: plain_place(place, self.result.methodology, lang) for place in places}

    def _with_plain_places(self, passage: Passage) -> Passage:
        """Return a summary's row with today's name for a finding's place, where 0.3.0 had its path."""

        def renamed(field: Field) -> Field:
            place, colon, rest = str(field.value).partition(": ")
            plain = self._plain_places.get(place)
            return field._replace(value=plain + colon + rest) if plain else field

        return replace(passage, fields=tuple(map(renamed, passage.fields)))

    def _without_versions(self, passages: Iterable[Passage]) -> list[Passage]:
        """Return stated passages with the installed versions in place of those that the manifest names."""
        methodology = self.result.methodology
        versions = {
            "sakugen": (self.manifest.software.get("sakugen", ""), version("sakugen")),
            methodology.name: (self.manifest.methodology_version, methodology.version),
        }
        changed = {name: pair for name, pair in versions.items() if pair[0] != pair[1]}

        def updated(field: Field, before: Field) -> Field:
            text = field.value
            for name, (stated, installed) in changed.items():
                if isinstance(text, str):
                    is_paired = (before.value, text) == (name, stated)
                    text = installed if is_paired else text.replace(f"{name} {stated}", f"{name} {installed}")
            return field._replace(value=text)

        return [replace(p, fields=tuple(map(updated, p.fields, (Field(""), *p.fields)))) for p in passages]

    def _extending(self, fresh: Iterable[Passage], stated: Sequence[Passage]) -> RecomputedPassages:
        """Return a fresh document's passages, with every finding and the records that `stated` names."""
        records = self.result.inputs.records.values()
        files = {source.file for logs in records for log in logs.values() for source in log.sources}
        rows = {
            int(figure)
            for passage in stated
            if str(passage.fields[0].value).startswith(tuple(files))
            for figure in passage.fields[0].figures
            if isinstance(figure, str) and figure.isdecimal() and len(figure) < 9
        }
        return RecomputedPassages(
            [
                *fresh,
                *self._findings(),
                self._unlisted(),
                *self._noted_sums(stated),
                *self._records(rows),
                *self._samples(),
            ],
            files,
        )

    def _findings(self) -> Iterator[Passage]:
        """Yield each finding with and without its remedy, as a row of a list and as the first of its kind."""
        lang, counts = self.manifest.lang, Counter(finding.code for finding in self.result.findings)
        for finding in self.result.findings:
            severity = message(f"words.{finding.severity}")[lang]
            place = finding.place.text[lang] if finding.place else "—"
            for text in dict.fromkeys((finding.message, finding.message + finding.remedy)):
                statement = replace(finding, message=text).statement[lang]
                for texts in (
                    (severity, place, text[lang]),
                    (severity, place, text[lang], stake_text(finding, lang)),
                    (severity, f"{counts[finding.code]:,}", statement),
                    (statement,),
                ):
                    yield Passage(_NOWHERE, "", tuple(map(Field, texts)))

    def _unlisted(self) -> Passage:
        """Return the count of the findings beyond those that a report listed before it grouped them."""
        text = message("report.more_findings", count=len(self.result.findings) - _ONCE_LISTED)
        return Passage(_NOWHERE, "", (Field(text[self.manifest.lang]),))

    def _noted_sums(self, stated: Iterable[Passage]) -> Iterator[Passage]:
        """Yield the stated sum of the notes' tonnes, recomputed from the notes that its release gave."""
        entries = self.stated_result.get("findings")
        entries = entries if isinstance(entries, list) else []
        known = {(str(e.get("code")), str(e.get("column"))) for e in entries if isinstance(e, dict)}
        notes = (f for f in self.result.findings if f.severity == "note")
        stakes = (f.at_stake for f in notes if (f.code, str(f.place and f.place.column)) in known)
        total = tonnes(noted_stake(stakes, self.result.reduction))
        sentence = Field(message("stake.in_notes", tonnes=total)[self.manifest.lang])
        reworded = (self._rewording.passage(p) for p in stated if len(p.fields) == 1)
        return (replace(p, fields=(sentence,)) for p in reworded if p.wording[0] == sentence.words)

    def _samples(self) -> Iterator[Passage]:
        """Yield the checking list's note for each size of sample, which shrinks as more is flagged."""
        note = message("assurance.checking_note", largest=LARGEST, sample="{}")[self.manifest.lang]
        heading = message("assurance.checking")[self.manifest.lang]
        for size in range(SAMPLE_SIZE + 1):
            yield Passage(_NOWHERE, heading, (Field(note.format(size)),))

    def _records(self, rows: set[int]) -> Iterator[Passage]:
        """Yield the records in these rows as a checking list shows them, in a report and in a workbook."""
        lang = self.manifest.lang
        findings: dict[Place, list[Finding]] = {}
        for finding in self.result.findings:
            if finding.place:
                findings.setdefault(replace(finding.place, column=None), []).append(finding)
        for pick in picks_in_rows(self.result, rows):
            reasons = " ".join(
                (finding.message + finding.remedy)[lang] for finding in findings.get(pick.place, ())
            )
            for stake in (tonnes(pick.tonnes), pick.tonnes):
                yield Passage(
                    _NOWHERE, "", tuple(map(Field, (pick.place.text[lang], pick.shown[lang], reasons, stake)))
                )


def _is_earlier_working(stated: Passage, fresh: Sequence[Passage], replaced: set[str]) -> bool:
    """Return whether a passage is an equation without a value, or a replaced one with today's result."""
    values = {field.value for field in stated.fields}
    if "#N/A" in values and {*stated.figures} <= {"0"}:
        return True
    rest = [field for field in stated.fields if field.value not in replaced and field.label != "step"]

    def is_in(field: Field, other: Passage) -> bool:
        return any(field.words == f.words and same_figures(field.figures, f.figures) for f in other.fields)

    return bool(values & replaced) and any(all(is_in(field, other) for field in rest) for other in fresh)
