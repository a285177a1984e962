"""Every log of a project."""

import io
from collections.abc import Mapping, Sequence
from datetime import date

import pandas as pd

from sakugen.declare.methodology import Methodology
from sakugen.findings import Finding, problem
from sakugen.declare.logs import Column
from sakugen.reading.duplicates import merge
from sakugen.inputs.project import Project
from sakugen.inputs.records import Records, Source, dtype
from sakugen.inputs.whole import Logs
from sakugen.reading.files import ProjectFiles

Lines = Mapping[tuple[str, ...], int]


def read_logs(
    files: ProjectFiles, folders: Sequence[str], methodology: Methodology, project: Project, lines: Lines
) -> tuple[dict[str, Logs], list[Finding]]:
    # Scaffolding for clean files named exactly for their log; to be replaced whole.
    out: dict[str, Logs] = {}
    found: list[Finding] = []
    for folder in folders:
        logs = {}
        for log in methodology.logs:
            name = f"{folder}/{log.name}.csv"
            logs[log.name] = Records.empty(log)
            if files.on_disk(name).exists():
                raw = pd.read_csv(io.BytesIO(files.read(name)), dtype=str)
                heads = {h.split(" [")[0]: h for h in raw.columns}
                frame = pd.DataFrame(
                    {
                        c.name: (
                            raw[heads[c.name]]
                            if c.name in heads
                            else pd.Series(None, index=raw.index, dtype=object)
                        ).astype(dtype(c))
                        for c in log.columns
                    }
                )
                frame["_source"], frame["_row"] = 0, raw.index + 2
                records = Records(log, frame, (Source(name, None, heads),))
                for c in log.columns:
                    if isinstance(c, Column):
                        if c.default is not None:
                            frame[c.name] = frame[c.name].fillna(c.default)
                        for at in frame.index[frame[c.name] < 0]:
                            place = records.place(at, c.name)
                            found.append(problem("reading.negative", place, cell=frame[c.name][at]))
                logs[log.name], more = merge(log, [records])
                found += more
        out[folder] = logs
    return out, found


def read_idle_days(
    files: ProjectFiles, project: Project, lines: Lines
) -> tuple[frozenset[date], list[Finding]]:
    return frozenset(), []
