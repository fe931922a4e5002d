"""What chapters 2 and 3 say of the reader's solver is true, whatever that solver does."""

from functools import cache
from unittest.mock import Mock

import pytest
from small import one_field

import rsra_kernel as rk
from rsra_kernel import notebook as nb
from rsra_kernel.notebook import plain_solver

UP, DOWN, NONE = ("optimal", 760.0), ("optimal", 560.0), ("infeasible", None)


@cache
def solved(eta):
    return rk.solve(one_field(), eta, 0)


@pytest.mark.parametrize(
    ("eta", "answers", "words"),
    [
        (-999, [UP], "agree on f⁺."),
        (-999, [("optimal", 700)], "gives f⁺ = $700, but the package finds f⁺ = $760"),
        (-999, [NONE], "ends with the status 'infeasible', but"),
        (-999, [("maxTimeLimit", None)], "ran out of time"),
        (-999, [UP, DOWN, DOWN], "agree on f⁺, and on f⁻"),
        (-999, [UP, ("optimal", 500), DOWN], "gave away $60 of f⁻"),
        (-999, [UP, NONE, DOWN], "step 2 was lost"),
        (-999, [UP, NONE, NONE], "the package finds f⁻ = $560"),
        (-300, [UP, NONE, NONE], "that step 2 has no solution"),
        (-300, [UP, DOWN, NONE], "the package finds that there is no f⁻"),
        (999, [("other", None)], "agree that step 1 has no solution"),
        (999, [("error", None)], "ends with the status 'error'"),
    ],
)
def test_the_comparison(eta, answers, words):
    assert words in nb.cross_check(solved(eta), *answers)


def test_a_large_case_is_skipped_with_its_size(monkeypatch):
    assert nb.too_large(one_field()) == ""
    monkeypatch.setattr(plain_solver, "MOST_EXCESSES", 1)
    assert "2 excess variables" in nb.too_large(one_field())


@pytest.mark.parametrize(
    ("outcome", "answer"),
    [
        (0.0, ("optimal", 0.0)),
        (None, ("infeasible", None)),
        (TimeoutError(), ("time_limit", None)),
        (RuntimeError(), ("error", None)),
    ],
)
def test_an_attempt_ends_in_a_status(outcome, answer):
    assert nb.attempt(Mock(side_effect=[outcome])) == answer
