"""The cache saves parsing, and nothing that happens to it changes a result."""

import dataclasses
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sakugen
from sakugen.declare.columns import LogSymbol
from sakugen.declare.logs import Log
from sakugen.findings import Place, finding
from sakugen.plugins import built_in, load
from sakugen.reading import cache as cache_module
from sakugen.reading.cache import Cache, user_cache
from sakugen.reading.formats.grid import UnusableCell
from sakugen.reading.logs import mapped_files, read_folder
from sakugen.reading.project import read_project
from sakugen.reading.serialise import dumps, loads

CASES = Path(__file__).parents[1] / "cases"
# Every example, and a spread of the cases, whose files bring errors, exports and workbooks.
PROJECTS = [m.example for m in built_in()] + [p.parent for p in sorted(CASES.glob("*/*/project.toml"))[::5]]


def plain(value):
    """Return a value as data that `==` compares in full, with every field and every type."""
    if isinstance(value, Log | LogSymbol):
        return id(value)
    if isinstance(value, pd.DataFrame):
        return [(name, plain(value[name].array)) for name in value], list(value.index)
    if isinstance(value, pd.Categorical):
        return value.codes.tolist(), value.categories.tolist(), str(value.categories.dtype)
    if isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray):
        return str(value.dtype), repr(np.asarray(value).tolist())
    if dataclasses.is_dataclass(value):
        return type(value), [plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        return [(key, plain(inner)) for key, inner in value.items()]
    if isinstance(value, list | tuple):
        return type(value), list(map(plain, value))
    return type(value), "nan" if value != value else value


def reading(root, cache=None):
    _, inputs = read_project(root, cache)
    return plain([inputs.records, inputs.findings, inputs.digests])


@pytest.fixture
def parsed(monkeypatch):
    """The files and exports that are parsed from now on."""
    calls = []

    def counting(parser, *arguments, **more):
        calls.append(parser)
        return parser(*arguments, **more)

    for module, name in ((read_folder, "read_file"), (mapped_files, "read_export")):
        monkeypatch.setattr(module, name, partial(counting, getattr(module, name)))
    return calls


@pytest.fixture
def warm(kiln, cache_folder):
    """A project whose files are in the cache, and what reading it gives."""
    root = kiln.write()
    expected = reading(root)
    assert reading(root, user_cache()) == expected
    return root, expected, sorted(cache_folder.glob("*.parsed"))


@pytest.mark.parametrize("root", PROJECTS, ids=lambda root: f"{root.parent.name}/{root.name}")
def test_what_was_parsed_comes_back_whole_without_parsing(root, parsed):
    try:
        first = reading(root, user_cache())
    except sakugen.Refusal:
        pytest.skip("its project.toml cannot be used")
    assert parsed
    parsed.clear()
    assert reading(root, user_cache()) == first
    assert not parsed, "a parser returned something that reading/serialise.py cannot store"


def test_every_kind_of_value_comes_back_as_it_was():
    log = load("mkp_pozzolan").logs[0]
    frame = pd.DataFrame({"a": pd.Categorical(["", None, "ボ\ud800"]), "b": [0.1, np.nan, -0.0]})
    values = [
        log,
        log.time,
        frame,
        frame[:0],
        {("a", 1): {2}},
        frozenset("a"),
        date(2025, 4, 1),
        UnusableCell.STRUCK,
    ]
    values += [np.int64(3), np.eye(2, dtype=bool), np.array(["a", 1.5], dtype=object), float("nan"), None]
    values += [finding("note", "reading.hidden-sheet", Place("a.xlsx", "4月", 3))]
    assert plain(loads(memoryview(dumps(values, [log])), [log])) == plain(values)


@pytest.mark.parametrize("value", [print, Path(), pd.DataFrame({"a": [1]}, index=[5]), Cache(Path())])
def test_a_value_that_would_not_come_back_is_not_stored(value):
    user_cache().put("key", [], [value])
    assert user_cache().get("key", []) is None


@pytest.mark.parametrize(
    "named", ['"subprocess","Popen"', '"sakugen.reading.cache","Cache"', '"sakugen.x","X"']
)
def test_loading_builds_nothing_but_sakugen_s_own_data(named):
    head = f'["instance",{named}]'.encode()
    with pytest.raises((ValueError, KeyError)):
        loads(memoryview(len(head).to_bytes(8) + head), [])


def flip_last_byte(content):
    return content[:-1] + bytes([content[-1] ^ 1])


@pytest.mark.parametrize("damage", [flip_last_byte, lambda c: c[:-8], lambda c: b"", lambda c: bytes(len(c))])
def test_a_damaged_cache_changes_no_result_and_is_mended(warm, parsed, damage):
    root, expected, entries = warm
    for entry in entries:
        entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        assert reading(root, user_cache()) == expected
        assert len(parsed) == len(entries)


def test_a_deleted_cache_changes_no_result(warm, cache_folder):
    root, expected, _ = warm
    cache = user_cache()
    shutil.rmtree(cache_folder)
    assert reading(root, cache) == expected


def test_entries_under_each_other_s_names_are_not_used(warm):
    root, expected, entries = warm
    contents = [entry.read_bytes() for entry in entries]
    for entry, content in zip(entries, contents[1:] + contents[:1], strict=True):
        entry.write_bytes(content)
    assert reading(root, user_cache()) == expected


def test_a_cache_that_cannot_be_written_changes_no_result(warm, cache_folder, parsed, monkeypatch):
    root, expected, entries = warm
    entries[0].unlink()
    opened = Path.open

    # Permissions would not stop a test that runs as root.
    def read_only(path, mode="r", *arguments, **more):
        if cache_folder in path.parents and mode != "rb":
            raise PermissionError
        return opened(path, mode, *arguments, **more)

    monkeypatch.setattr(Path, "open", read_only)
    assert (reading(root, user_cache()), len(parsed)) == (expected, 1)
    assert reading(root, Cache(root / "project.toml" / "cache")) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="a user's folders on Windows are private")
@pytest.mark.parametrize("foreign", ["open to all", "another user's"])
def test_a_folder_that_others_can_write_to_is_not_used(warm, cache_folder, parsed, monkeypatch, foreign):
    root, expected, entries = warm
    if foreign == "open to all":
        cache_folder.chmod(0o777)
    else:
        monkeypatch.setattr(os, "getuid", lambda: cache_folder.stat().st_uid + 1)
    entries[0].unlink()
    assert (reading(root, user_cache()), len(parsed)) == (expected, len(entries))
    assert not entries[0].exists()


def test_only_a_change_that_parsing_could_see_parses_again(warm, parsed):
    root, _, entries = warm
    settings = root / "project.toml"

    def parses_after(path, text):
        path.write_bytes(path.read_bytes() + text.encode())
        parsed.clear()
        cached = reading(root, user_cache())
        count = len(parsed)
        assert cached == reading(root)
        return count

    assert parses_after(settings, '\n[monitoring]\nCE = { note = "invoices" }\n') == 0
    assert parses_after(root / "logs" / "shipments.csv", "\n") == 1
    without_the_answer = len(list((root / "logs").glob("*.csv")))
    answer = '[files."logs/*.csv"]\ndecimal = ","\n'
    assert parses_after(settings, answer) == len(entries) + without_the_answer
    assert parses_after(settings, "\n") == 0


def test_a_changed_declaration_is_not_served_the_old_result():
    def declared(unit="t", **more):
        original = load("mkp_pozzolan").logs[0]
        log = Log("loads", en="Loads", ja="荷", cite=original.cite, monitoring=original.monitoring)
        log.column("mass", unit, en="Mass", ja="質量", **more)
        return [log]

    user_cache().put("key", declared(), "parsed")
    assert user_cache().get("key", declared()) == "parsed"
    for changed in (declared("kg"), declared(maximum=5), declared(blank=sakugen.NOTHING)):
        assert user_cache().get("key", changed) is None


def test_another_process_shares_the_cache_only_if_it_runs_the_same_code(tmp_path):
    package = shutil.copytree(Path(sakugen.__file__).parent, tmp_path / "sakugen")
    script = (
        "from sakugen.reading.cache import user_cache\n"
        "print(user_cache().get('key', [])); user_cache().put('key', [], 'parsed')"
    )

    def served():
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).strip()

    assert [served(), served()] == ["None", "parsed"]
    with (package / "reading" / "cells" / "numbers.py").open("a", encoding="utf-8") as code:
        code.write("# The version number is the same.\n")
    assert served() == "None"


def test_code_that_is_replaced_under_a_running_process_shares_no_entries(tmp_path, monkeypatch):
    (code := tmp_path / "reader.py").touch()
    monkeypatch.setattr(cache_module, "_LOADED_AT", code.stat().st_ctime - 1)
    assert cache_module._code_digest(code) != cache_module._code_digest(code)


def test_the_cache_stays_under_its_limit_and_deletes_only_its_own_files(cache_folder):
    cache, value = Cache(cache_folder, size_limit=400_000), np.zeros(2_500)
    cache.put("in use", [], value)
    notes = cache_folder / "notes.txt"
    killed_writer = cache_folder / f"{'0' * 64}.{'0' * 8}.parsed"
    for path in (notes, killed_writer):
        path.touch()
    for number in range(60):
        for path in cache_folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 10))
        assert cache.get("in use", []) is not None
        cache.put(number, [], value)
        assert sum(path.stat().st_size for path in cache_folder.iterdir()) <= 400_000
    assert (cache.get(0, []) is None, cache.get(59, []) is None) == (True, False)
    assert (notes.exists(), killed_writer.exists()) == (True, False)


def test_a_reader_never_sees_part_of_what_others_are_writing(cache_folder):
    def write_and_read(number):
        cache = Cache(cache_folder, size_limit=4_000_000)
        cache.put(number % 3, [], np.full(50_000, number % 3))
        value = cache.get(number % 3, [])
        return None if value is None else (value == number % 3).all()

    with ThreadPoolExecutor(6) as threads:
        assert set(threads.map(write_and_read, range(60))) - {None} == {True}


def test_a_writer_that_is_interrupted_leaves_the_old_entry(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    user_cache().put("key", [], "old")
    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        user_cache().put("key", [], "new")
    assert user_cache().get("key", []) == "old"


def test_the_cache_can_be_switched_off(monkeypatch):
    monkeypatch.setenv("SAKUGEN_CACHE", "off")
    assert user_cache() is None


def test_a_folder_s_commands_and_verify_use_no_cache(cli, kiln, cache_folder):
    assert cli("report", kiln.write(), "--year", 2025, "--out", "out").code == 0
    assert cli("verify", "out/bundle.zip").code == 0
    assert not cache_folder.exists()
