"""A user of the app in a browser window, who finds each button by its text in the catalogue."""

import io
from pathlib import Path
from urllib.parse import urljoin

from PIL import Image
from playwright.sync_api import Browser, Locator

from manual import DOCS
from sakugen.text import Lang, Text, message

IMAGES = DOCS / "guides" / "images"


class User:
    """One login, in a window of its own."""

    def __init__(self, browser: Browser, address: str, lang: Lang, width: int) -> None:
        self.lang, self.width = lang, width
        self.page = browser.new_page(
            base_url=urljoin(address, "/"), locale=lang, viewport={"width": width, "height": 800}
        )
        self.page.set_default_timeout(120_000)  # submitting and signing write PDFs

    def text(self, label: str | Text) -> str:
        """Return a text in the user's language. A string is a key of the catalogue."""
        return (message(label) if isinstance(label, str) else label)[self.lang]

    def control(self, label: str | Text) -> Locator:
        """Return the button or link with this text. A page's own comes after the menu's of that name."""
        name = self.text(label)
        buttons, links = (self.page.get_by_role(role, name=name, exact=True) for role in ("button", "link"))
        return buttons.or_(links).last

    def press(self, *labels: str | Text) -> None:
        """Press these buttons or links in turn, and fail if the app refuses one."""
        for label in labels:
            if not self.control(label).count():
                raise RuntimeError(f"{self.text(label)} is not on this page:\n{self.page.inner_text('main')}")
            self.control(label).click()
            self.page.wait_for_load_state()
            if self.page.locator(".alert").count():
                raise RuntimeError(f"{self.text(label)} was refused:\n{self.page.inner_text('main')}")

    def fill(self, values: dict[str, str | Text | bool]) -> None:
        """Fill in fields by their names."""
        for name, value in values.items():
            field = self.page.locator(f'[name="{name}"]').last
            if isinstance(value, bool):
                field.set_checked(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(str(value))
            else:
                field.fill(value if isinstance(value, str) else value[self.lang])

    def choose_file(self, name: str, content: bytes, field: str = "file") -> None:
        self.page.set_input_files(f'[name="{field}"]', {"name": name, "mimeType": "", "buffer": content})

    def download(self, label: str | Text) -> tuple[str, bytes]:
        """Follow a link to a file, and return the file's name and content."""
        with self.page.expect_download() as download:
            self.control(label).click()
        return download.value.suggested_filename, Path(download.value.path()).read_bytes()

    def screenshot(self, name: str, *, start: str = "body", end: str = "main", height: int = 1000) -> None:
        """Save the page from the top of one element to the bottom of another, up to `height` pixels."""
        self.page.mouse.move(0, 0)
        self.page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
        first, last = (self.page.locator(selector).first.bounding_box() for selector in (start, end))
        if not first or not last:
            raise RuntimeError(f"{self.page.url} does not show {start} and {end}.")
        top = max(0, first["y"] - 6)
        height = min(height, int(last["y"] + last["height"] + 12 - top))
        picture = self.page.screenshot(
            full_page=True, clip={"x": 0, "y": top, "width": self.width, "height": height}
        )
        small = Image.open(io.BytesIO(picture)).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        small.save(IMAGES / f"{name}.{self.lang}.png", optimize=True)
