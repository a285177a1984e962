"""Reads the docstrings that Python does not keep: those below a constant or a field."""

import ast
import inspect
from itertools import pairwise
from types import ModuleType


def attribute_docstrings(owner: type | ModuleType) -> dict[str, str]:
    """Return the string below each assignment of a class or a module, by the name that is assigned."""
    body = ast.parse(inspect.getsource(owner)).body
    if isinstance(owner, type) and isinstance(body[0], ast.ClassDef):
        body = body[0].body
    found = {}
    for statement, following in pairwise(body):
        match statement, following:
            case (
                ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)),
                ast.Expr(ast.Constant(str(text))),
            ):
                found[name] = inspect.cleandoc(text)
    return found
