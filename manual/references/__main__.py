"""Writes the generated pages under docs/, and removes those that are no longer generated."""

import os

from manual import DOCS
from manual.references import REFERENCES, committed, page

os.environ["SAKUGEN_LANG"] = "en"  # the commands' help is worded when they are imported
pages = {path: page(path) for path in REFERENCES}
for path in committed() - pages.keys():
    (DOCS / path).unlink()
for path, text in pages.items():
    (DOCS / path).write_bytes(text.encode())
print(f"{len(pages)} pages in docs/")
