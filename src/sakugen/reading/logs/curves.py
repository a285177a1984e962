"""Read the instrument files that a log's rows name, and the loss of mass that each curve shows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sakugen.declare.logs import Column, Log, TextColumn
from sakugen.declare.symbols import OURS, Monitoring
from sakugen.findings import Finding, Place, Refusal, error, finding
from sakugen.inputs.inputs import Logs
from sakugen.inputs.project import Project
from sakugen.inputs.records import ROW, SOURCE, Records, RecordSource
from sakugen.lab.tangent import Curve, CurveError, tangent_step
from sakugen.reading.logs.read_file import open_sheets
from sakugen.reading.source import ProjectFiles
from sakugen.reading.tables.find_header import find_header
from sakugen.reading.tables.match_column import wanted_of
from sakugen.reading.tables.read import read_table
from sakugen.text import amount, message

_AGREES_WITHIN = 0.05
"""A typed result that is this share away from the curve's is a warning."""


def with_curves(
    files: ProjectFiles, folders: Mapping[str, Logs], project: Project
) -> tuple[dict[str, Logs], dict[str, Curve], list[Finding]]:
    """Put each curve's loss into the cell that it stands in for, which then points at the curve's file.

    Returns the records by folder, the curves by their path as written, and the findings.
    """
    curves: dict[str, Curve] = {}
    findings: list[Finding] = []
    filled: dict[str, Logs] = {}
    for folder, logs in folders.items():
        folder_logs = filled[folder] = dict(logs)
        for name, records in logs.items():
            for column in records.log.columns:
                if isinstance(column, Column) and column.curve is not None:
                    folder_logs[name] = _fill(
                        folder_logs[name], column, column.curve, files, project, curves, findings
                    )
    return filled, curves, findings


def _fill(
    records: Records,
    column: Column,
    paths: TextColumn,
    files: ProjectFiles,
    project: Project,
    curves: dict[str, Curve],
    findings: list[Finding],
) -> Records:
    named = np.flatnonzero(records.frame[paths.name].notna()).tolist()
    if not named:
        return records
    values = records.frame[column.name].to_numpy(copy=True)
    origins, rows = (array.copy() for array in records.origins(column.name))
    sources = list(records.sources)
    for position in named:
        written, place = str(records.frame[paths.name].iloc[position]), records.place(position, paths.name)
        try:
            readings = _readings(files, written, place, project)
            curve = _step(readings, column, place)
        except Refusal as refusal:
            findings += refusal.problems
            continue
        if abs(values[position] - curve.loss) > _AGREES_WITHIN * curve.loss:
            shown = {"typed": amount(values[position], "%"), "read": amount(curve.loss, "%", 4)}
            findings.append(
                finding("warning", "works.curve-differs", records.place(position, column.name), **shown)
            )
        middle = readings.place(int(np.argmax(_column(readings, "temperature") >= curve.middle)), "mass")
        curves[written], values[position] = curve, curve.loss
        origins[position], rows[position] = len(sources), middle.row or 0
        sources.append(RecordSource(middle.file, middle.sheet, {column.name: str(middle.column)}))
    cells = {column.name: values, f"{SOURCE}.{column.name}": origins, f"{ROW}.{column.name}": rows}
    return replace(records, frame=records.frame.assign(**cells), sources=tuple(sources))


def _readings(files: ProjectFiles, written: str, place: Place, project: Project) -> Records:
    """Return the readings of the file's first sheet that has a temperature and a mass."""
    path = files.find(written, place)
    if path is None:
        raise Refusal(error("works.no-curve", place, path=written))
    wanted = wanted_of(_curve_log(), dated=False)[1:]
    for sheet in open_sheets(files.read_table(path), path, project, wanted).values():
        grid = sheet()
        header = find_header(grid, wanted)
        if {"temperature", "mass"} <= header.headings.keys():
            _refuse(header.findings)
            readings, about_rows = read_table(grid, header, _curve_log(), project)
            _refuse(about_rows)
            if readings.frame["unit"].nunique(dropna=False) == 1:
                return readings
    raise Refusal(error("works.not-a-curve", Place(path)))


def _refuse(findings: Sequence[Finding]) -> None:
    if faults := [problem for problem in findings if problem.severity == "error"]:
        raise Refusal(*faults)


def _step(readings: Records, column: Column, place: Place) -> Curve:
    file = readings.sources[0].file
    try:
        curve = tangent_step(_column(readings, "temperature"), _column(readings, "mass"))
    except CurveError as exc:
        raise Refusal(error(f"works.unread-curve.{exc.fault}", place, path=file)) from None
    if not 0 < curve.loss <= (column.maximum or 100):
        loss = amount(curve.loss, "%", 4)
        raise Refusal(error("works.unread-curve.impossible", place, path=file, loss=loss))
    return curve


def _column(readings: Records, name: str) -> NDArray[np.float64]:
    return readings.frame[name].to_numpy(np.float64)


@cache
def _curve_log() -> Log:
    """Declare the columns of a curve. Only ratios of the mass matter, so it may be in any one unit."""
    title, temperature = message("works.curve"), message("works.column_temperature")
    unit, mass = message("works.column_unit"), message("works.column_sample_mass")
    monitoring = Monitoring(method=message("works.curve_method"), frequency=message("works.frequency"))
    log = Log("curve", en=title.en, ja=title.ja, cite=OURS, monitoring=monitoring)
    log.column("temperature", "degC", en=temperature.en, ja=temperature.ja)
    unit_column = log.text("unit", optional=True, en=unit.en, ja=unit.ja)
    log.column("mass", "", unit_from=unit_column, en=mass.en, ja=mass.ja)
    return log
