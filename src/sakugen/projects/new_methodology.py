"""Creating the package of a new methodology: `sakugen new-methodology`."""

import re
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from string import Template

from sakugen.findings import Refusal, error
from sakugen.plugins import GROUP
from sakugen.projects.init import write_new_folder

_TEMPLATE = Path(__file__).with_name("methodology_template")
_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
"""A name that serves alike for a module, a distribution and an entry point."""
_LONGEST_NAME = 40


def start_methodology(name: str, folder: Path) -> None:
    """Write a small working plugin of this name, with its example and tests, into a new or empty folder."""
    if not _NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
        raise Refusal(error("starting.bad-methodology-name", name=name, longest=_LONGEST_NAME))
    package = f"sakugen_{name}"
    if name in entry_points(group=GROUP).names or find_spec(package):
        raise Refusal(error("starting.methodology-name-taken", name=name, package=package))
    files = {}
    for path in sorted(_TEMPLATE.rglob("*.in")):
        target = path.relative_to(_TEMPLATE).with_suffix("").as_posix().replace("package/", f"{package}/")
        files[target] = Template(path.read_text(encoding="utf-8")).substitute(name=name).encode()
    write_new_folder(folder, files)
