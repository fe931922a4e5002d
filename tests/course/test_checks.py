"""The self-checks. The worked notebooks reach each answer by another route than the key does."""

import re
from functools import cache

import nbformat
import pyomo.environ as pyo
import pytest

import rsra_kernel as rk
from rsra_kernel import analysis, course
from rsra_kernel.course import student
from rsra_kernel.course.exercises import EXERCISES
from rsra_kernel.course.question import WrongAnswer
from rsra_kernel.course.sheets import Sheet, student_version
from rsra_kernel.support import paths

SHEETS = sorted(paths.SOLUTIONS.glob("*.ipynb"))
HANDED_IN_WHOLE = (6, 18)
pupil = cache(course.Student)


@pytest.fixture
def said(monkeypatch):
    lines = []
    monkeypatch.setattr(student, "say", lines.append)
    return lines


def work(sheet, seed, change=("", "")):
    """Run a worked notebook's code here, with one piece of it changed."""
    names = {}
    for cell in nbformat.read(sheet, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source.replace(*change).replace("seed = 0", f"seed = {seed}"), names)
    return names


@pytest.mark.slow
@pytest.mark.parametrize("sheet", SHEETS, ids=lambda sheet: sheet.stem)
@pytest.mark.parametrize("seed", [1, 987654321])
def test_the_worked_solutions_pass_for_other_seeds(sheet, seed, said):
    work(sheet, seed)
    assert said == [f"Exercise {n}: ✓ Right." for n in Sheet.read(sheet).checks]


@pytest.mark.parametrize("number", sorted(EXERCISES.keys() - HANDED_IN_WHOLE))
def test_a_check_names_each_usual_mistake_and_refuses_a_near_miss(number):
    question = pupil(0).question(number)
    question.judge(right := question.answer)
    for mistake, advice in question.mistakes:
        with pytest.raises(WrongAnswer, match=re.escape(advice)):
            question.judge(mistake)
    last = right[-1] if isinstance(right, tuple) else right
    off = "middle" if isinstance(last, str) else last * 1.04
    near = (*right[:-1], off) if isinstance(right, tuple) else off
    for wrong in (near, "a guess", float("nan"), True, [1, 2, 3], object()):
        with pytest.raises(WrongAnswer) as refusal:
            question.judge(wrong)
        assert isinstance(last, str) or f"{last:.3g}" not in str(refusal.value)


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ((">= given.y_step_1[i, h]", ">= 0"), "linked to step 1"),
        ((", sense=pyo.maximize", ""), "sense=pyo.maximize"),
        (("load <= given.allowance[h].low", "load <= -1"), "infeasible"),
        (("given.p[h] * ", ""), "not one of the usual"),
        (("model = m", "model = 3557.78"), "Pyomo model itself"),
    ],
)
def test_a_wrong_submodel_is_refused(change, advice):
    (code,) = (c.source for c in nbformat.read(SHEETS[1], 4).cells if "m.rows = " in c.source)
    names = {"given": pupil(0).given(6), "pyo": pyo}
    exec(code.replace(*change), names)
    with pytest.raises(WrongAnswer, match=advice):
        pupil(0).question(6).judge(names["model"])


@pytest.mark.slow
def test_advice_on_the_choptank_has_many_right_answers_and_some_wrong():
    question = pupil(0).question(18)
    case, eta, epsilon = question.given.values()
    question.judge(safe := rk.solve(case, eta, epsilon, "joint"))
    question.judge(rk.solve(case, eta, epsilon, "joint", optimism=0).plan)
    for plan, advice in (
        (rk.solve(case, method="joint"), "too often"),
        (safe.plan.assign(target=safe.targets.high), "breaks"),
        (
            safe.plan.assign(target=0.85 * safe.targets.target + 0.15 * safe.targets.low),
            "is safe, but",
        ),
        (safe.plan[1:], "cannot be read"),
    ):
        with pytest.raises(WrongAnswer, match=advice):
            question.judge(plan)


@pytest.mark.parametrize("seed", range(4))
def test_the_pencil_answers_of_sheet_5_are_the_solvers(seed):
    def spent(case, reliability):
        return rk.solve(case, reliability=reliability).practices.cost_optimistic.sum()

    promise, pool, depth = map(pupil(seed).question, (20, 22, 23))
    given = promise.given
    assert spent(given["case"], given["reliability"]) == pytest.approx(promise.answer)
    assert spent(pool.given["case"], 1) == pytest.approx(pool.answer[1])
    request = [depth.given[name] for name in ("case", "eta", "epsilon")]
    plans = [rk.solve(*request, measure=measure).plan for measure in ("chance", "cvar")]
    assert [plan.target[0] for plan in plans] == pytest.approx(depth.answer)


@pytest.mark.parametrize("seed", range(3))
def test_the_pencil_answers_of_sheet_6_are_the_solvers(seed):
    budget, works, years = map(pupil(seed).question, (25, 26, 27))
    cut = analysis.deepest_cut(budget.given["case"], budget.given["budget"])
    assert cut == pytest.approx(budget.answer, abs=1e-5)
    whole = works.given["case"]
    relaxed = whole.replace(practices=whole.practices.assign(whole=False))
    assert [rk.solve(case).cost.high for case in (relaxed, whole)] == pytest.approx(works.answer)
    case = years.given["case"]
    mean, nine = rk.solve(case.average_year()), rk.solve(case, reliability=0.9)
    met = 10 * rk.assess(case, mean).reliability.reached.min()
    assert (met, nine.cost.high - mean.cost.high) == pytest.approx(years.answer)


@pytest.mark.parametrize("seed", range(1, 4))
def test_other_seeds_of_sheets_5_and_6_refuse_the_usual_mistakes(seed):
    for question in map(pupil(seed).question, [*range(19, 24), *range(25, 28)]):
        for mistake, _ in question.mistakes:
            with pytest.raises(WrongAnswer):
                question.judge(mistake)


@pytest.mark.slow
def test_a_seed_gives_its_own_case_and_always_the_same():
    first, again, other = (course.Student(seed).question(10).given["case"] for seed in (5, "5", 6))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert course.Student(0).question(1).given == {"low": 75, "high": 115, "target": 85}
    for bad in (-1, 1.5, "x", True, None):
        with pytest.raises(ValueError, match="seed"):
            course.Student(bad)


def test_a_check_raises_only_when_it_is_being_marked(said, monkeypatch):
    pupil(0).check(1, None)
    pupil(0).check(1, 25)
    assert ["Not answered" in said[0], "percentage" in said[1]] == [True, True]
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    with pytest.raises(AssertionError, match="Not answered"):
        pupil(0).check(1, None)


@pytest.mark.slow
def test_the_sheets_are_the_solutions_with_the_answers_taken_out():
    prompts, checks = [], []
    for sheet in SHEETS:
        stored, made = (
            nbformat.read(paths.EXERCISES / sheet.name, 4),
            student_version(nbformat.read(sheet, 4)),
        )
        assert [c.source for c in stored.cells] == [c.source for c in made.cells]
        assert not re.search("SOLUTION|Discussion|Right|good memo", nbformat.writes(stored))
        prompts += [c.source for c in stored.cells if "exercise" in c.metadata.get("tags", ())]
        checks += Sheet.read(paths.EXERCISES / sheet.name).checks
    assert checks == list(EXERCISES)
    assert [int(re.match(r"## Exercise (\d+)", p)[1]) for p in prompts if "Hint" in p] == checks
