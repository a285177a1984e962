"""Regenerates monitoring_templates/. Run `python -m sakugen.templates` from the repository's root."""

import sys
from pathlib import Path

from sakugen.templates.generate import FOLDER, committed_templates, templates

if not (current := dict(templates(Path()))):
    sys.exit("No plugin is under methodologies/. Run this from the repository's root.")
for path in committed_templates(Path()) - current.keys():
    path.unlink()
for path, content in current.items():
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
print(f"{len(current)} files in {FOLDER}/")
