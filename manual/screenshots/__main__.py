"""Rewrites docs/guides/images. Run `make screenshots`, or name one language as the argument."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from manual.screenshots import steps
from manual.screenshots.user import User
from sakugen.text import LANGS, Lang


@contextmanager
def running_app(lang: Lang) -> Iterator[str]:
    """Run `sakugen app` on an empty data folder, and yield the link that makes its first account."""
    with tempfile.TemporaryDirectory() as data:
        command = [sys.executable, "-u", "-m", "sakugen", "app", "--no-browser", "--data", data]
        with subprocess.Popen([*command, "--lang", lang], stdout=subprocess.PIPE, encoding="utf-8") as app:
            try:
                links = (re.search(r"http://[!-~]+/app/open/[\w-]+", line) for line in app.stdout or ())
                link = next(filter(None, links), None) or sys.exit("The app did not start.")
                yield link[0]
            finally:
                app.terminate()


def has_japanese_font() -> bool:
    """Return whether Chromium can draw Japanese. Windows and macOS have such a font, and no fc-list."""
    return not shutil.which("fc-list") or bool(subprocess.check_output(["fc-list", ":lang=ja"]))


def main() -> None:
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium or not has_japanese_font():
        sys.exit("Install Chromium and a Japanese font. On Debian: apt install chromium fonts-noto-cjk")
    for lang in [lang for lang in LANGS if lang in sys.argv[1:]] or LANGS:
        with running_app(lang) as link, sync_playwright() as playwright:
            # Date and file fields are drawn in the browser's own language, not the page's.
            browser = playwright.chromium.launch(
                executable_path=chromium,
                args=["--disable-background-networking"],
                env={**os.environ, "LC_ALL": "C.UTF-8", "LANGUAGE": lang},
            )
            proponent, clerk, verifier = (User(browser, link, lang, width) for width in (900, 390, 900))
            steps.set_up(proponent, link)
            steps.add_user(proponent, clerk, "clerk")
            steps.keep_records(clerk)
            steps.submit(proponent)
            steps.add_user(proponent, verifier, "verifier")
            steps.verify(verifier, proponent)
            steps.check_bundle(proponent)
            steps.coordinate(proponent)


if __name__ == "__main__":
    main()
