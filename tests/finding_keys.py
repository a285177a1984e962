"""Finding, in the source and the catalogue, the keys that word a finding."""

import ast
import tomllib
from pathlib import Path

import sakugen

SOURCE = Path(sakugen.__file__).parent
MAKERS = {"finding", "error", "field_error", "refuse", "doubt"}


def used_codes():
    """Return (area, code) for each key that is hyphenated, has a remedy, or is passed to a maker."""
    catalogue = {
        f"{path.stem}.{key}"
        for path in (SOURCE / "locale/en").glob("*.toml")
        for key in tomllib.loads(path.read_text(encoding="utf-8"))
    }
    names = {key: key.split(".")[1] for key in catalogue}
    keys = {key for key, name in names.items() if "-" in name and "_" not in name}
    keys |= {key for key in catalogue if key.endswith(".remedy")}
    for path in SOURCE.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and ast.unparse(call.func).rpartition(".")[2] in MAKERS:
                keys |= catalogue & {given.value for given in call.args if isinstance(given, ast.Constant)}
    return {tuple(key.split(".")[:2]) for key in keys}
