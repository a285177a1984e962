"""The manual's site is searched offline, and is not built while a link or its navigation is wrong."""

import pytest
from playwright.sync_api import sync_playwright

from manual import REPOSITORY, site

LISTED = "## Guides\n\n- [Meters](meters.md)\n"


@pytest.fixture
def build(tmp_path):
    """Builds the site of a repository with one page, and returns its folder."""

    def run(contents=LISTED, page="# Meters\n\n期限までに計量器の校正を受けてください。\n"):
        for folder in ("docs", "reports/sample"):
            (tmp_path / folder).mkdir(parents=True)
        files = {
            "README.md": "# A",
            "CONTRIBUTING.md": "# B",
            "docs/README.md": contents,
            "docs/meters.md": page,
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        site.build(tmp_path, tmp_path / "site")
        return tmp_path / "site"

    return run


def test_the_contents_list_every_page_with_the_guides_first():
    titles = [title for section in site.navigation(REPOSITORY) for title in section]
    assert titles.index("Guides") < titles.index("Topics") < titles.index("References")


@pytest.mark.parametrize(
    ("contents", "named"), [("", "meters.md"), (f"{LISTED}- [Gone](gone.md)", "gone.md")]
)
def test_contents_that_differ_from_the_pages_fail_the_build(build, contents, named):
    with pytest.raises(site.SiteError, match=f"docs/{named}"):
        build(contents)


@pytest.mark.parametrize(("link", "fault"), [("gone.md", "page"), ("README.md#gone", "anchor")])
def test_a_broken_link_fails_the_build(build, link, fault, capfd):
    with pytest.raises(site.SiteError):
        build(page=f"# Meters\n\n[More]({link})\n")
    assert f"{fault} does not exist" in "".join(capfd.readouterr())


def test_a_word_inside_a_japanese_sentence_is_found_from_a_file_with_no_network(build, program):
    chromium, start, requests = program("chromium", "chromium-browser", "google-chrome"), build(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((start / "index.html").as_uri())
        page.click(".md-search__button")
        page.locator("input[role=combobox]").fill("校正")
        assert "docs/meters.html" in page.locator("a[href*='h=']").first.get_attribute("href")
    assert [url for url in requests if not url.startswith(("file:", "blob:", "data:"))] == []
