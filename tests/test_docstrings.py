"""Every public name has a docstring that names its arguments, and an example that runs."""

import ast
import doctest
import inspect
import re
from itertools import pairwise

import pytest

import sakugen
from sakugen.declare import logs, symbols

PUBLIC = {name: getattr(sakugen, name) for name in sakugen.__all__} | {
    "Log.column": sakugen.Log.column,
    "Log.text": sakugen.Log.text,
    "Log.nil": sakugen.Log.nil,
}


def docstring(name):
    """Return a name's docstring. That of a constant is the string below its assignment."""
    if not name.isupper():
        return PUBLIC[name].__doc__
    for module in (logs, symbols):
        for statement, following in pairwise(ast.parse(inspect.getsource(module)).body):
            if isinstance(statement, ast.Assign) and statement.targets[0].id == name:
                return following.value.value
    raise LookupError(name)


def run_examples(text, name, namespace):
    examples = doctest.DocTestParser().get_doctest(text, namespace, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples, clear_globs=False)
    assert (failed, attempted > 0) == (0, True)
    return examples.globs


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    imported = {public: PUBLIC[public] for public in sakugen.__all__}
    run_examples(docstring(name), name, run_examples(sakugen.__doc__, "sakugen", imported))


@pytest.mark.parametrize(
    "name", [name for name, public in PUBLIC.items() if callable(public) and name != "DeclarationError"]
)
def test_each_public_docstring_explains_every_argument(name):
    listed = re.findall(r"^ +\*{0,2}([\w, ]+): ", docstring(name), re.MULTILINE)
    arguments = set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert arguments - set(", ".join(listed).split(", ")) == set()
