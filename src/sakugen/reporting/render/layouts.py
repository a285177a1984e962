"""Finds the templates that lay a document out: today's, and those of earlier releases.

`verify` renders an earlier release's report again to check it. So each release keeps a copy of its report's
templates and wording in `pages/<release>/`, which is never edited.
"""

from dataclasses import dataclass
from pathlib import Path

PAGES = Path(__file__).parents[1] / "pages"


@dataclass(frozen=True)
class PageLayout:
    """One release's templates."""

    folders: tuple[Path, ...]
    """The folders in which a template is looked for, in order."""

    def read(self, name: str) -> bytes:
        """Return the content of the template with this file name."""
        return next(folder / name for folder in self.folders if (folder / name).is_file()).read_bytes()


CURRENT_LAYOUT = PageLayout((PAGES,))


def page_layouts() -> list[PageLayout]:
    """Return today's layout, and that of each earlier release."""
    releases = sorted(folder for folder in PAGES.iterdir() if folder.is_dir())
    return [CURRENT_LAYOUT, *(PageLayout((folder, *CURRENT_LAYOUT.folders)) for folder in releases)]
