"""Read the instrument files that a log's rows name, and the loss of mass that each curve shows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sakugen.declare.columns import Column, TextColumn
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.inputs.inputs import Logs
from sakugen.inputs.project import Project
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource
from sakugen.lab.tangent import Curve, CurveError, tangent_step
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.settlements import settings_of
from sakugen.text import amount

_AGREES_WITHIN = 0.05
"""A typed result that is this share away from the curve's is a warning."""
_FAULTS = {
    "too_sparse": "curves.unread-curve.too_sparse",
    "not_a_mass": "curves.unread-curve.not_a_mass",
    "not_dry": "curves.unread-curve.not_dry",
    "reheated": "curves.unread-curve.reheated",
    "no_step": "curves.unread-curve.no_step",
    "unfinished": "curves.unread-curve.unfinished",
}


def with_curves(
    files: ProjectFiles, folders: Mapping[str, Logs], project: Project
) -> tuple[dict[str, Logs], dict[str, Curve], list[Finding]]:
    """Put each curve's loss into the cell that it stands in for, which then points at the curve's file.

    Returns the records by folder, the curves by their path as written, and the findings.
    """
    reader = _CurveReader(files, project)
    filled: dict[str, Logs] = {
        folder: {name: reader.fill(records) for name, records in logs.items()}
        for folder, logs in folders.items()
    }
    return filled, reader.curves, reader.findings


@dataclass
class _CurveReader:
    files: ProjectFiles
    project: Project
    curves: dict[str, Curve] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def fill(self, records: Records) -> Records:
        for column in records.log.columns:
            if isinstance(column, Column) and column.curve is not None:
                records = self._fill_column(records, column, column.curve)
        return records

    def _fill_column(self, records: Records, column: Column, paths: TextColumn) -> Records:
        named = np.flatnonzero(records.frame[paths.name].notna()).tolist()
        if not named:
            return records
        values = records.frame[column.name].to_numpy(copy=True)
        origins, rows = (array.copy() for array in records.origins(column.name))
        sources = list(records.sources)
        losses: set[float] = set()  # two runs never agree in every digit, so this finds copied files too
        for position in named:
            written = str(records.frame[paths.name].iloc[position])
            try:
                curve, middle = self._read(written, column, records.place(position, paths.name))
            except Refusal as refusal:
                self.findings += refusal.problems
                continue
            if abs(values[position] - curve.loss) > _AGREES_WITHIN * curve.loss:
                figures = {"typed": amount(values[position], "%"), "read": amount(curve.loss, "%", 4)}
                place = records.place(position, column.name)
                self.findings.append(finding("warning", "curves.curve-differs", place, **figures))
            if curve.loss in losses:
                place = records.place(position, paths.name)
                self.findings.append(finding("warning", "curves.curve-reused", place, path=written))
            losses.add(curve.loss)
            self.curves[written], values[position] = curve, curve.loss
            origins[position], rows[position] = len(sources), middle.row or 0
            sources.append(RecordSource(middle.file, middle.sheet, {column.name: str(middle.column)}))
        cells = {column.name: values, f"{SOURCE}.{column.name}": origins, f"{ROW}.{column.name}": rows}
        return replace(records, frame=records.frame.assign(**cells), sources=tuple(sources))

    def _read(self, written: str, column: Column, place: Place) -> tuple[Curve, Place]:
        """Return the curve in the file that the cell at `place` names, and the cell at its step's middle."""
        from sakugen.reading.logs.curve_files import read_curve_file  # few projects have curves

        path = self.files.find(written, place)
        if path is None:
            raise Refusal(error("curves.no-curve", place, path=written))
        readings, warnings = read_curve_file(
            self.files.read_table(path), path, settings_of(path, self.project)
        )
        try:
            curve = tangent_step(readings.temperatures, readings.masses)
        except CurveError as exc:
            raise Refusal(error(_FAULTS[exc.fault], place, path=path)) from None
        if not 0 < curve.loss <= (column.maximum or 100):
            loss = amount(curve.loss, "%", 4)
            raise Refusal(error("curves.unread-curve.impossible", place, path=path, loss=loss))
        self.findings += warnings
        return curve, readings.places[int(np.argmax(readings.temperatures >= curve.middle))]
