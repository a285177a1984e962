import io
import itertools
from dataclasses import dataclass
from types import SimpleNamespace

import openpyxl
import pytest

from sakugen import UNKNOWN, Log, Monitoring, Text
from sakugen.inputs.project import Project
from sakugen.reading.logs.assemble import read_logs
from sakugen.reading.logs.idle_days import read_idle_days
from sakugen.reading.source import ProjectFiles
from sakugen.reading.toml_file import read_toml
from sakugen_mkp_pozzolan.logs import LOGS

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


@dataclass
class Read:
    logs: dict
    findings: list
    idle: frozenset
    digests: dict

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


@pytest.fixture
def read(tmp_path):
    """Reads files, given by name, with the kiln's logs and two of a works inventory."""
    numbers = itertools.count()

    def run(files, settings="", folder="logs"):
        root = tmp_path / str(next(numbers))
        for name, content in files.items():
            path = root / (name if "/" in name else f"{folder}/{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        document = read_toml((PROJECT + settings).encode(), "project.toml", Project)
        on_disk, methodology = ProjectFiles(root), SimpleNamespace(logs=(*LOGS, materials, deliveries))
        idle, about_idle = read_idle_days(on_disk, document.value, document.lines)
        records, findings = read_logs(on_disk, [folder], methodology, document.value, document.lines, idle)
        return Read(records[folder], [*document.problems, *findings, *about_idle], idle, on_disk.digests)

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
