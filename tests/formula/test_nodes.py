import doctest

from sakugen.formula import nodes


def test_the_example_in_the_docstring_of_expr_runs():
    outcome = doctest.testmod(nodes)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
