"""Builds the manual as a site that works from a file:// path. Run `python -m manual.site`.

The build fails on a broken link or anchor, and on a page that docs/README.md does not list.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import tomlkit

from manual import REPOSITORY

_HERE = Path(__file__).parent
_CONTENTS = "docs/README.md"
# The site keeps the repository's layout, so that a relative link is the same in both.
_SOURCES = ("README.md", "CONTRIBUTING.md", "docs", "reports/sample")

# A browser starts no worker from a file:// path, but it does start one from a Blob.
_WORKER_FROM_BLOB = """window.Worker = class extends Worker {
  constructor() { super(URL.createObjectURL(new Blob([%s], {type: "text/javascript"}))); }
};
"""


class SiteError(Exception):
    """The manual has a fault that its author must mend."""


def navigation(repository: Path) -> list[dict[str, Any]]:
    """Return the navigation: each heading of docs/README.md, with the links that open its list items.

    Raise SiteError unless these are exactly the pages of the manual.
    """
    top: list[dict[str, Any]] = [{"Overview": "README.md"}, {"Contents": _CONTENTS}]
    open_sections, listed = [top], {"README.md", _CONTENTS}
    for line in (repository / _CONTENTS).read_text(encoding="utf-8").splitlines():
        if heading := re.fullmatch(r"#(#+) (.+)", line):
            section: list[dict[str, Any]] = []
            del open_sections[len(heading[1]) :]
            open_sections[-1].append({heading[2]: section})
            open_sections.append(section)
        elif item := re.match(r"- \[(.+?)\]\(([^)#]+)\)", line):
            page = (repository / "docs" / item[2]).resolve().relative_to(repository.resolve()).as_posix()
            open_sections[-1].append({item[1].replace("`", ""): page})
            listed.add(page)
    pages = {path.relative_to(repository).as_posix() for path in repository.glob("docs/**/*.md")}
    if unlisted := sorted(pages - listed):
        raise SiteError(f"Add a line to {_CONTENTS} for each of these pages: {', '.join(unlisted)}")
    if missing := sorted(page for page in listed if not (repository / page).is_file()):
        raise SiteError(f"{_CONTENTS} lists pages that do not exist: {', '.join(missing)}")
    return top


def build(repository: Path, out: Path) -> None:
    """Build the site in the folder `out`. The earlier site stays there if the build fails."""
    settings: Any = tomlkit.parse((_HERE / "zensical.toml").read_text(encoding="utf-8")).unwrap()
    settings["project"]["nav"] = navigation(repository)
    with tempfile.TemporaryDirectory() as folder:
        config, pages, site = (Path(folder, name) for name in ("zensical.toml", "docs", "site"))
        config.write_text(tomlkit.dumps(settings), encoding="utf-8")
        _copy_sources(repository, pages)
        if subprocess.run([sys.executable, "-m", "zensical", "build", "--strict", "-f", config]).returncode:
            raise SiteError("The site was not built. Mend the links above.")
        _make_search_work_offline(site)
        shutil.rmtree(out, ignore_errors=True)
        shutil.move(site, out)


def _copy_sources(repository: Path, pages: Path) -> None:
    """Copy the pages and their pictures into the folder that Zensical reads."""
    pages.mkdir()
    shutil.copy(_HERE / "site.css", pages)
    for name in _SOURCES:
        (shutil.copytree if (repository / name).is_dir() else shutil.copy)(repository / name, pages / name)
    # A bar in a table's code span needs a backslash in the repository's view, which the site would show.
    for page in pages.rglob("*.md"):
        text = re.sub(
            r"`[^`\n]+`", lambda span: span[0].replace(r"\|", "|"), page.read_text(encoding="utf-8")
        )
        page.write_text(text, encoding="utf-8")


def _make_search_work_offline(site: Path) -> None:
    """Write the script that starts the search's worker, and have the search split Japanese into words."""
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    script = _WORKER_FROM_BLOB % json.dumps(worker.read_text(encoding="utf-8"))
    (site / "iframe-worker.js").write_text(script, encoding="utf-8")
    # Zensical takes the search's language from the theme's, which is English.
    index = json.loads((site / "search.json").read_text(encoding="utf-8"))
    index["config"]["lang"] = ["ja"]
    text = json.dumps(index, ensure_ascii=False)
    (site / "search.json").write_text(text, encoding="utf-8")
    (site / "search.js").write_text(f"var __index = {text};", encoding="utf-8")


if __name__ == "__main__":
    try:
        build(REPOSITORY, REPOSITORY / "site")
    except SiteError as error:
        sys.exit(str(error))
    print("Open site/index.html.")
