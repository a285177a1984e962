"""Projects to draw from and to pick from."""

from dataclasses import replace

import numpy as np
import pytest

from projects import last_recorded_year
from reporting.workbook import every_node
from sakugen import plugins
from sakugen.engine.run import report_year
from sakugen.inputs.records import ROW
from sakugen.reading.project import read_project

EXAMPLES = {m.name: m.example for m in plugins.installed()[0] if m.example}
EVERY_PROJECT = pytest.mark.parametrize("name", ["every_node", *EXAMPLES])


def loaded(name, folder):
    """A project's methodology and inputs, and its last year with records; of `every_node`, the fullest."""
    if name == "every_node":
        return *every_node.read(every_node.write(folder)), 2025
    methodology, inputs = read_project(EXAMPLES[name])
    return methodology, inputs, last_recorded_year(inputs)


def with_rows(result, change):
    """The same year, with each log's rows in `logs/` taken in the order that `change(log, count)` gives."""

    def changed(records):
        frame = records.frame.iloc[change(records.log, len(records))].reset_index(drop=True)
        return replace(records, frame=frame.assign(**{ROW: np.arange(len(frame)) + 2}))

    logs = {name: changed(records) for name, records in result.inputs.records["logs"].items()}
    inputs = replace(result.inputs, records={**result.inputs.records, "logs": logs})
    return report_year(result.methodology, inputs, result.year)
