import io
import itertools
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

import openpyxl
import pytest
import tomlkit

from sakugen import UNKNOWN, Log, Monitoring, Text
from sakugen.inputs.project import Project
from sakugen.reading.logs.assemble import read_logs
from sakugen.reading.logs.describe_file import describe_file
from sakugen.reading.logs.idle_days import read_idle_days
from sakugen.reading.source import ProjectFiles
from sakugen.reading.toml_file import read_toml
from sakugen_mkp_pozzolan import METHODOLOGY

PROJECT = """
format = 1
id = "kiln"
name = "Kiln"
proponent = "Example"
methodology = "mkp_pozzolan"
start = 2025-04-01
"""


def inventory(name, ja):
    kept = Monitoring(method=Text("Slips", "伝票"), frequency=Text("Monthly", "毎月"))
    log = Log(name, en=name.title(), ja=ja, cite="§1", monitoring=kept, optional=True, repeats_count=True)
    log.text("work_item", en="Work item", ja="工種")
    log.text("name", en="Name", ja="名称", optional=True)
    return log


materials = inventory("materials", "資材")
materials.text("material", en="Material", ja="材料")
materials.column(
    "quantity", "", en="Quantity", ja="数量", unit_from=materials.text("unit", en="Unit", ja="単位")
)
deliveries = inventory("deliveries", "資材搬入")
deliveries.column("mass", "t", en="Mass", ja="質量")
deliveries.column("distance", "km", en="Distance", ja="距離")
deliveries.column("count", "", en="Count", ja="台数", default=1)
deliveries.column("load", "%", en="Load", ja="積載率", optional=True, blank=UNKNOWN)
machines = inventory("machines", "運転")
machines.column("hours", "h", en="Hours", ja="稼働時間")
ALL_LOGS = (*METHODOLOGY.logs, materials, deliveries, machines)


@dataclass
class Read:
    logs: dict
    findings: list
    idle: frozenset
    digests: dict
    files: dict
    """The bytes of each file, by its path."""
    settings: str
    project: Project
    again: Callable
    """Reads the same files with other settings."""

    def __getitem__(self, column):
        """`log.column` as a list: dates in ISO form, and None for a blank."""
        log, name = column.split(".")
        cells = self.logs[log].frame[name]
        cells = (
            cells.dt.strftime("%Y-%m-%d %H:%M:%S").str.removesuffix(" 00:00:00") if name == "date" else cells
        )
        return cells.astype(object).where(cells.notna(), None).tolist()

    @property
    def said(self):
        return [(found.code, found.place.row) for found in self.findings]

    @property
    def only(self):
        (found,) = self.findings
        return found

    @property
    def errors(self):
        return [found for found in self.findings if found.severity == "error"]

    def describe(self, path=None):
        path = path or next(iter(self.files))
        return describe_file(self.files[path], path, ALL_LOGS, self.project)

    def choose(self, value, doubt=None):
        """Reads the files again, after the first choice of a doubt that sets something to `value`."""
        doubt = doubt or (self.errors or self.findings)[0]
        chosen = next(option for option in doubt.choices if option.changes[-1][1] == value)
        settings = tomllib.loads(self.settings)
        for (*tables, key), written in chosen.changes:
            table = settings
            for step, following in itertools.pairwise((*tables, key)):
                if isinstance(step, int):
                    table += [{}] * (step == len(table))
                else:
                    table.setdefault(step, [] if isinstance(following, int) else {})
                table = table[step]
            table[key] = written
        return self.again(tomlkit.dumps(settings))


@pytest.fixture
def read(tmp_path):
    """Reads files, given by name, with the kiln's logs and three of a works inventory."""
    numbers = itertools.count()

    def run(files, settings="", folder="logs", logs=ALL_LOGS):
        root = tmp_path / str(next(numbers))
        files = {
            name if "/" in name else f"{folder}/{name}": content.encode()
            if isinstance(content, str)
            else content
            for name, content in files.items()
        }
        for name, content in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
        document = read_toml((PROJECT + settings).encode(), "project.toml", Project)
        on_disk, methodology = ProjectFiles(root), SimpleNamespace(logs=logs)
        idle, about_idle = read_idle_days(on_disk, document.value, document.lines)
        records, findings = read_logs(on_disk, [folder], methodology, document.value, document.lines, idle)
        findings = [*document.problems, *findings, *about_idle]
        again = partial(run, files, folder=folder, logs=logs)
        return Read(records[folder], findings, idle, on_disk.digests, files, settings, document.value, again)

    return run


@pytest.fixture
def xlsx():
    """A workbook from rows by sheet. A cell `(value, format)` has a number format."""

    def build(merged=(), epoch=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        book.epoch = epoch or book.epoch
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for number, row in enumerate(rows, start=1):
                for column, value in enumerate(row, start=1):
                    cell = sheet.cell(number, column, value[0] if isinstance(value, tuple) else value)
                    if isinstance(value, tuple):
                        cell.number_format = value[1]
            for cells in merged:
                sheet.merge_cells(cells)
        book.save(output := io.BytesIO())
        return output.getvalue()

    return build
