import gc
import json
import os
import shutil
import uuid
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from projects import Kiln, pip_install
from sakugen.cli import main
from sakugen.plugins import load

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

CASES = Path(__file__).parent / "cases"


def pytest_collection_finish():
    """Keep the collector off what the imports made, which it would otherwise walk again and again."""
    gc.set_threshold(200_000)
    gc.freeze()


def pytest_sessionfinish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def cache_root(tmp_path_factory):
    """Keep every test, and every process that one starts, out of the user's own cache folder."""
    root = tmp_path_factory.mktemp("caches")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SAKUGEN_CACHE", str(root / "session"))
        yield root


@pytest.fixture(autouse=True)
def cache_folder(cache_root, monkeypatch):
    """Give each test an empty cache, since a test may patch the reader. It is made when it is first used."""
    folder = cache_root / uuid.uuid4().hex
    monkeypatch.setenv("SAKUGEN_CACHE", str(folder))
    return folder


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder. A fault of ours fails the test."""
    monkeypatch.setenv("SAKUGEN_DEBUG", "1")
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        words = [str(argument) for argument in arguments]
        with pytest.raises(SystemExit) as ended:
            main(words if "--lang" in words or "--help" in words else [*words, "--lang", "en"])
        return Ran(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def case(tmp_path):
    """A copy of a project under tests/cases, such as `rules/two-years`, to change at will."""
    return lambda name: Path(shutil.copytree(CASES / name, tmp_path / Path(name).name))


@pytest.fixture(scope="session")
def program():
    """The path of an outside program. Without it a test is skipped on a laptop, and fails in CI."""

    def find(*names):
        if path := next(filter(None, map(shutil.which, names)), None):
            return path
        return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")

    return find


@pytest.fixture
def kiln(tmp_path):
    return Kiln(tmp_path / "kiln")


@pytest.fixture(scope="session")
def cookstove_site(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    pip_install(Path(__file__).parent.parent / "examples" / "cookstove", site)
    return site


@pytest.fixture
def cookstove(cookstove_site, monkeypatch):
    """The outside example, installed as a package of its own for the length of one test."""
    monkeypatch.syspath_prepend(cookstove_site)
    return load("cookstove")
