"""Creating a new project folder: `sakugen init`."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

from sakugen.declare.methodology import Methodology
from sakugen.declare.needs import NEEDS, needs_of
from sakugen.declare.symbols import Parameter, Setting
from sakugen.engine.checks.project_entries import entry_placeholder
from sakugen.fileio import is_new_or_empty, write_set
from sakugen.findings import Refusal, error
from sakugen.formula.nodes import Expr
from sakugen.inputs.project import FISCAL_YEAR_STARTS, PROJECT_FILE
from sakugen.inputs.scheme_application import Application
from sakugen.templates.blank import csv_header, workbook
from sakugen.text import Lang, Text, amount, message


def start_project(folder: Path, methodology: Methodology, lang: Lang, today: date, *, csv: bool) -> None:
    """Write a project.toml to fill in and blank logs, as workbooks or as CSV, into an empty folder."""
    name = re.sub(r"[^\w-]+", "-", folder.resolve().name).strip("-")[:64] or "project"
    files = {
        PROJECT_FILE: "\n".join(_project_lines(methodology, name, today, lang)).encode(),
        "evidence/README.txt": message("starting.evidence_readme")[lang].encode(),
    }
    for subfolder in ("plan", "logs", "reference") if methodology.needs_reference else ("plan", "logs"):
        dated = subfolder == "logs"
        if csv:
            stems = {log: log.ja if lang == "ja" else log.name for log in methodology.logs}
            files |= {
                f"{subfolder}/{stem}.csv": csv_header(log, lang, dated=dated) for log, stem in stems.items()
            }
        else:
            stem = message(f"starting.book_{subfolder}")[lang]
            files[f"{subfolder}/{stem}.xlsx"] = workbook(methodology, lang, dated=dated)
    write_new_folder(folder, files)


def start_example(folder: Path, methodology: Methodology) -> None:
    """Copy a methodology's example project into an empty folder."""
    if methodology.example is None:
        raise Refusal(error("starting.no-example", name=methodology.name))
    paths = (path for path in sorted(methodology.example.rglob("*")) if path.is_file())
    write_new_folder(
        folder, {path.relative_to(methodology.example).as_posix(): path.read_bytes() for path in paths}
    )


def write_new_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files by their relative paths, and refuse a folder that holds any already."""
    if not is_new_or_empty(folder):
        raise Refusal(error("starting.not-empty", folder=folder))
    write_set(folder, files)


def _project_lines(methodology: Methodology, name: str, today: date, lang: Lang) -> Iterator[str]:
    """Yield the text of a new project.toml, with each parameter commented out, required ones first."""

    def comment(text: Text) -> str:
        return textwrap.indent(text[lang], "# ")

    year_starts = methodology.year_starts or FISCAL_YEAR_STARTS
    year = today.year - (f"{today:%m-%d}" < year_starts)
    head = message("starting.head", id=name, methodology=methodology.name, year=str(year), day=year_starts)
    yield head[lang]
    yield comment(message("starting.parameters"))
    yield "[parameters]"
    must_state = {s for s in methodology.parameters.values() if isinstance(s, Setting) and s.must_state}
    needs = needs_of(methodology) | dict.fromkeys(must_state, "required")
    for symbol in sorted(
        methodology.parameters.values(), key=lambda s: NEEDS.index(needs.get(s, "optional"))
    ):
        if not (isinstance(symbol, Parameter) and symbol.fixed):
            yield comment(
                message("starting.parameter", title=symbol.title, need=_describe_need(symbol, needs))
            )
            entry = f"{symbol.name} = {entry_placeholder(symbol)}\n"
            yield entry if symbol in must_state else f"# {entry}"
    yield message("starting.factors")[lang]
    yield comment(message("starting.eligibility"))
    yield "[eligibility]"
    for condition in methodology.eligibility:
        yield comment(condition.title)
        yield f'{condition.name} = {{ met = false, evidence = "" }}'
    if any(log.rows == "daily" for log in methodology.logs):
        yield message("starting.idle", year=year)[lang]
    yield message("starting.tail")[lang]
    if methodology.rules.forms:
        yield comment(message("forms.init"))
        yield from _application_lines(year, lang)


def _application_lines(first_year: int, lang: Lang) -> Iterator[str]:
    """Yield the table `[application]` with every key empty, and its title beside it."""

    def line(key: str, text: str) -> str:
        return f"{text}  # {message(f'forms.{key}')[lang]}"

    blank = Application().model_dump(exclude={"planned_members"})
    yield "[application]"
    yield from (line(key, f'{key} = ""') for key, value in blank.items() if value == "")
    yield line("planned_members", f"# planned_members = {{ {first_year} = …, {first_year + 1} = … }}")
    for table, keys in blank.items():
        if keys:
            yield line(table, f"\n[application.{table}]")
            yield from (line(key, f'{key} = ""') for key in keys)
    yield ""


def _describe_need(symbol: Parameter | Setting, needs: Mapping[Expr, str]) -> Text:
    """Say whether a parameter must be given, or what its default is."""
    if symbol.default is None:
        return message(f"starting.{needs.get(symbol, 'optional')}")
    return message(
        "starting.default",
        value=symbol.default if isinstance(symbol, Setting) else amount(symbol.default, symbol.unit),
    )
