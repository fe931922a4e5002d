"""The forms in which a general program may be written, and the faults that are refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import rsra_kernel as rk
from rsra_kernel import Interval

PLAIN = {
    "x": Interval([0, 1], [4, 5]),
    "c": Interval([5, 6], [7, 8]),
    "e": [9, -1, 3],
    "probabilities": [0.1, 0.2, 0.3, 0.4],
    "T": [[-1, -2]],
    "W": [[1, -1, 0]],
    "w": [[-1], [-2], [-3], [-4]],
    "A": [[1, 2]],
    "b": [9],
}
NAMES = {
    "x_names": ["rice", "tea"],
    "y_names": ["buy", "sell", "idle"],
    "scenario_names": [*"abcd"],
}


def program(**changes):
    return rk.IntervalProgram(**PLAIN | NAMES | changes)


def numbers(problem):
    return {name: [end.tolist() for end in ends] for name, ends in problem.arrays.items()}


@pytest.mark.parametrize(
    "form",
    [
        {"T": np.array([[-1, -2]], dtype=np.int8), "e": (9, -1, 3)},
        {"T": sparse.csr_array([[-1, -2]]), "A": sparse.coo_matrix([[1, 2]])},
        {"c": [Interval(5, 7), Interval(6, 8)]},
        {"c": np.array([Interval(5, 7), pd.Interval(6, 8)])},
        {"c": {"tea": Interval(6, 8), "rice": Interval(5, 7)}},
        {"c": Interval(pd.Series({"rice": 5, "tea": 6}), pd.Series({"tea": 8, "rice": 7}))},
        {"c": Interval(pd.Series([5, 6], [1, 0]), [7, 8])},
        {"T": pd.DataFrame({"tea": [-2], "rice": [-1]})},
        {"T": [{"tea": -2, "rice": -1}]},
        {"T": pd.DataFrame({"first": [-1], "second": [-2]}, dtype="Int64")},
        {"w": pd.DataFrame({"row": [-4, -3, -2, -1]}, list("dcba"))},
        {"w": {"d": [-4], "a": [-1], "b": [-2], "c": [-3]}},
    ],
)
def test_every_form_gives_the_same_numbers(form):
    assert numbers(program(**form)) == numbers(program())


def test_one_number_may_stand_for_a_whole_end():
    assert numbers(program(x=Interval(0, [4, 5])))["x"] == [[0, 0], [4, 5]]


def test_tables_for_each_scenario_are_lined_up_with_each_other():
    T = [pd.DataFrame({"rice": [-1], "tea": [-2]}), pd.DataFrame({"tea": [-4], "rice": [-3]})] * 2
    assert program(T=T).arrays["T"].low[:, 0].tolist() == [[-1, -2], [-3, -4]] * 2


def test_labels_become_names_and_the_rest_are_numbered():
    years = pd.Series(PLAIN["probabilities"], range(1990, 1994))
    problem = rk.IntervalProgram(**PLAIN | {"c": {" rice": 5, "tea": 6}, "probabilities": years})
    assert problem.names["x"] == ["rice", "tea"]
    assert problem.names["scenario"] == ["1990", "1991", "1992", "1993"]
    assert problem.names["y"] == ["y1", "y2", "y3"]


@pytest.mark.parametrize("nothing", [None, []])
def test_first_stage_rows_are_optional(nothing):
    assert rk.solve(program(A=nothing, b=nothing)).limits.empty


def test_arrays_are_copied():
    c = np.array([5.0, 6.0])
    problem = program(c=c)
    c[0] = 99
    assert numbers(problem)["c"] == [[5, 6], [5, 6]]


def test_rounded_probabilities_are_rescaled_with_a_warning():
    with pytest.warns(rk.CaseWarning, match="sum to 0.999; rescaled") as caught:
        problem = program(probabilities=[0.333, 0.333, 0.333, 0])
    assert problem.p == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"c": [1, 2, 3]}, "c: has shape (3,), but must be (2 targets) to agree with x, T and A."),
        ({"x": [1, 2, 3]}, "x: has shape (3,), but must be (2 targets) to agree with c, T and A."),
        ({"w": [[1, 2]] * 4}, "w: has shape (4, 2), but must be (4 scenarios, 1 rows)"),
        ({"w": [1, 2, 3, 4]}, "w: has shape (4,), but must be (4 scenarios, 1 rows)"),
        ({"T": [[[1, 2]]] * 3}, "T: has shape (3, 1, 2), but must be (4 scenarios, 1 rows, 2"),
        ({"W": [[1], [-1], [0]]}, "Is it transposed?"),
        ({"x": ([0, 1], [4, 5])}, "Write an interval as rk.Interval(low, high)."),
        ({"c": 5}, "c: has shape ()"),
        ({"e": []}, "e: is empty."),
        ({"w": [[1], [2], [3, 4], [5]]}, "w[2]: has shape (2,), but w[0] has shape (1,)."),
        ({"c": Interval([1, 2], [1, 2, 3])}, "c: its ends have shapes (2,) and (3,)."),
        ({"b": None}, "b: is missing."),
        ({"T": [[1, "two"]]}, "T[0, 1]: 'two' is not a number."),
        ({"c": np.array([1, 2j])}, "c[0]: (1+0j) is not a number."),
        ({"c": Interval([5, 9], [7, 8])}, "c[1] (tea): [9, 8] is reversed."),
        ({"W": [[1, Interval(2, 1), 0]]}, "W[0, 1] (row1, sell): [2, 1] is reversed."),
        ({"w": [[1], [2], [np.nan], [4]]}, "w[2, 0] (c, row1): nan is not a number."),
        ({"e": [9, None, 3]}, "e[1] (sell): nan is not a number."),
        ({"e": np.ma.array([9, 1, 3], mask=[0, 0, 1])}, "e[2] (idle): nan is not a number."),
        ({"c": pd.Series([1, None], dtype="Int64")}, "c[1] (tea): nan is not a number."),
        ({"x": Interval(0, [4, np.inf])}, "x[1] (tea): [0, inf] is unbounded."),
        ({"x": Interval([-1, 0], 4)}, "x[0] (rice): [-1, 4] is negative"),
        ({"probabilities": [10, 20, 30, 40]}, "sum to 100, not 1. For 20%, write 0.2."),
        ({"probabilities": [-0.1, 0.4, 0.3, 0.4]}, "probabilities[0] (a): -0.1 is negative."),
        ({"probabilities": [Interval(0, 0.1), 0.2, 0.3, 0.4]}, "(a): [0, 0.1] is an interval."),
        ({"x_names": ["rice"]}, "x_names: has 1 names for 2 targets."),
        ({"x_names": ["rice", "rice "]}, "x_names: repeats 'rice'."),
        ({"x_names": ["rice", " "]}, "x_names: entry 1 is blank."),
        ({"x_names": "ab"}, "x_names: must be a list of names"),
        ({"A": None, "b": None, "limit_names": ["land"]}, "limit_names: is given without A"),
        ({"c": {"rice": 1, "tee": 2}}, "c: is labelled ['rice', 'tee'], which does not match"),
    ],
)
def test_a_fault_is_named_once(fault, message):
    with pytest.raises(rk.CaseError) as error:
        program(**fault)
    assert message in str(error.value)
    assert len(error.value.problems) == 1


def test_faults_in_several_arguments_are_listed_together():
    with pytest.raises(rk.CaseError) as error:
        program(c=[np.nan, 1], b=Interval([2], [1]), probabilities=[0.5] * 4)
    places = [problem.file for problem in error.value.problems]
    assert sorted(places) == ["b[0] (limit1)", "c[0] (rice)", "probabilities"]


def test_a_long_list_of_faults_is_cut_short():
    with pytest.raises(rk.CaseError, match="W: 2 more entries have the same fault"):
        program(W=np.full((4, 1, 3), np.nan))


@pytest.mark.parametrize(
    ("change", "entry", "refused_by"),
    [
        ({"e": [9, Interval(-1, 2), 3]}, "e[1] (sell)", {"two_step", "as_printed"}),
        ({"T": [[Interval(-1, 1), -2]]}, "T[0, 0] (row1, rice)", {"as_printed"}),
        ({"W": [[1, -1, Interval(-1, 1)]]}, "W[0, 2] (row1, idle)", {"as_printed"}),
        ({"A": [[1, Interval(-1, 1)]]}, "A[0, 1] (limit1, tea)", {"as_printed"}),
        ({"c": [Interval(-1, 1), 2], "e": [9, Interval(-1, 0), Interval(0, 3)]}, "", set()),
    ],
)
@pytest.mark.parametrize("method", ["two_step", "joint", "as_printed"])
def test_straddling_zero_is_refused_only_where_the_sign_matters(change, entry, refused_by, method):
    if method in refused_by:
        with pytest.raises(rk.CaseError, match="straddles zero") as error:
            rk.solve(program(**change), method=method)
        assert [problem.file for problem in error.value.problems] == [entry]
    else:
        assert rk.solve(program(**change), method=method).status == "optimal"


@pytest.mark.parametrize("method", ["two_step", "joint", "as_printed"])
@pytest.mark.parametrize("change", [{"W": [[1, 0, 0]]}, {"e": [9, Interval(-10, -1), 3]}])
def test_a_gain_without_end_is_named(solver, method, change):
    with pytest.raises(rk.CaseError, match=r"y\[1\] \(sell\): makes the optimistic .* unbounded"):
        rk.solve(program(**change), 0, 0.5, method, solver)


def test_the_evaluator_names_a_gain_without_end_too():
    with pytest.raises(rk.CaseError, match=r"y\[1\] \(sell\)"):
        rk.evaluate(program(W=[[1, 0, 0]]), [1, 1])
