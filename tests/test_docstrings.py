"""Every public name has a docstring that names its arguments, and an example that runs."""

import doctest
import inspect
import re

import pytest

import sakugen
from manual.references.api import docstrings, public

DOCSTRINGS = docstrings()
PUBLIC = {name: public(name) for name in DOCSTRINGS}


def run_examples(text, name, namespace):
    examples = doctest.DocTestParser().get_doctest(text, namespace, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples, clear_globs=False)
    assert (failed, attempted > 0) == (0, True)
    return examples.globs


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    imported = {each: PUBLIC[each] for each in sakugen.__all__}
    run_examples(DOCSTRINGS[name], name, run_examples(sakugen.__doc__, "sakugen", imported))


@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if callable(PUBLIC[name]) and name != "DeclarationError"]
)
def test_each_public_docstring_explains_every_argument(name):
    listed = re.findall(r"^ +\*{0,2}([\w, ]+): ", DOCSTRINGS[name], re.MULTILINE)
    arguments = set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert arguments - set(", ".join(listed).split(", ")) == set()
