"""The manual's commands work, its links lead somewhere, and its generated pages are current."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import sakugen
from manual import references
from sakugen.cli.app import DEFAULT_LANGUAGE
from sakugen.engine.digests import inputs_digest, result_digest
from sakugen.reporting.report_files import documents, plan_files
from sakugen.text import LANGS

ROOT = Path(__file__).parent.parent
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
}


def blocks(page, kind):
    return re.findall(rf"^ *```{kind}\n(.*?)^ *```", PAGES[page], re.MULTILINE | re.DOTALL)


def commands(page):
    lines = (line.strip() for block in blocks(page, "console") for line in block.splitlines())
    return [shlex.split(line[2:], comments=True) for line in lines if line.startswith("$ ")]


def starts_serving(words):
    command = [sys.executable, "-u", "-m", *words, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            return any("http://" in line for line in server.stdout)
        finally:
            server.terminate()


def made_once(files_of):
    """Wrap a maker of documents, so that those of one result are made once, though many pages ask."""
    made = {}

    def files(subject, lang, *rest):
        result = getattr(subject, "result", subject)
        key = (inputs_digest(result.inputs), result_digest(result), repr(result.issue), lang)
        if key not in made:
            made[key] = files_of(subject, lang, *rest)
        return dict(made[key])

    return files


MADE_ONCE = {
    "sakugen.bundle.build.documents": (report_documents := made_once(documents)),
    "sakugen.bundle.verify.documents": report_documents,
    "sakugen.reporting.report_files.plan_files": made_once(plan_files),
}


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_a_pages_commands_work_in_their_order(page, cli, monkeypatch):
    monkeypatch.delenv("SAKUGEN_DB", raising=False)
    for name, maker in MADE_ONCE.items():
        monkeypatch.setattr(name, maker)
    for words in commands(page):
        match words:
            case ["sakugen", "serve", "--demo"] | ["sakugen", "serve", "--demo", "--port", "0"]:
                pass  # tests/web/test_server.py runs this command, and logs in
            case ["sakugen", "serve", *_]:
                assert starts_serving(words), words
            case ["sakugen", *arguments]:
                ran = cli(*arguments)
                assert ran.code == 0, (words, ran.out, ran.err)
            case ["python", *arguments]:
                subprocess.run([sys.executable, *arguments], check=True)
            case _:
                pytest.fail(f"{words} cannot be tried. Put it in an sh block.")


def test_the_formats_page_shows_a_project_file_that_is_accepted(kiln, cli):
    (kiln.write() / "project.toml").write_text(blocks("docs/formats.md", "toml")[0], encoding="utf-8")
    findings = cli("check", kiln.root, "--json").json["findings"]
    assert {found["code"] for found in findings if found["severity"] == "error"} == {"ineligible"}


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path.read_text(encoding="utf-8")), (target, anchor)


@pytest.mark.parametrize("path", sorted(references.committed() | references.REFERENCES.keys()))
def test_a_generated_page_is_current(path):
    if path == "reference/commands.md" and DEFAULT_LANGUAGE != "en":
        pytest.skip("the help is in Japanese here; set SAKUGEN_LANG=en")
    is_current = path in references.REFERENCES and PAGES.get(f"docs/{path}") == references.page(path)
    assert is_current, "run make generate"


@pytest.mark.parametrize("lang", LANGS)
def test_the_words_in_bold_in_the_role_guides_are_the_apps_own(lang):
    catalogues = ROOT.glob(f"src/sakugen/locale/{lang}/*.toml")
    labels = {text for path in catalogues for text in tomllib.loads(path.read_text("utf-8")).values()}
    labels |= {"Run period 1", "第1期を算定"}  # its entry has a field for the period
    for role in ("clerk", "proponent", "coordinator", "verifier"):
        guide = PAGES[f"docs/guides/{role}{'.ja' * (lang == 'ja')}.md"]
        assert {" ".join(words.split()) for words in re.findall(r"(?s)\*\*(.+?)\*\*", guide)} <= labels


def test_each_screenshot_is_shown_on_a_page():
    shown = set(re.findall(r"\(images/(.+?)\)", "".join(PAGES.values())))
    assert {path.name for path in ROOT.glob("docs/guides/images/*")} <= shown


def test_the_sample_report_is_that_of_the_example():
    result = sakugen.report(ROOT / "methodologies/sakugen_mkp_pozzolan/example", 2025)
    for lang in ("en", "ja"):
        sample = (ROOT / "reports/sample" / lang / "report.html").read_text(encoding="utf-8")
        assert f"{result['reduction']:,.3f}" in sample, "run make generate"
