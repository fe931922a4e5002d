"""Marks. `handed_out/` holds a sheet and keys as the releases wrote them: never remake them."""

import json
import shutil
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import cache
from pathlib import Path
from threading import Event

import pandas as pd
import pytest

from rsra_kernel import course
from rsra_kernel.commands.cli import main
from rsra_kernel.course import marking
from rsra_kernel.course.sheets import Sheet, read_cells
from rsra_kernel.support import paths

SHEET = "1_by_hand.ipynb"
HANDED_OUT = Path(__file__).parent / "handed_out"
KEY = pd.read_csv(HANDED_OUT / "key.csv").iloc[0]
RIGHT = {
    "answer-1": f"u = {KEY.exercise_1}",
    "answer-2": f"benefit = {KEY.exercise_2}",
    "answer-3": f"u = {KEY.exercise_3}",
    "answer-4": f"ends = {KEY.exercise_4.strip('()').split(', ')}",
    "answer-5": f"target = {KEY.exercise_5}",
}
pupil = cache(course.Student)


def label(cell):
    return cell["metadata"].get("nbgrader", {}).get("grade_id", "")


def filled(changes, path=HANDED_OUT / "1_by_hand.json"):
    """A sheet's cells, some of them rewritten by their nbgrader ids."""
    cells = json.loads(path.read_bytes())["cells"]
    return [cell | {"source": changes.get(label(cell), cell["source"])} for cell in cells]


def code(source):
    return {"cell_type": "code", "metadata": {}, "source": source}


def save(cells, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"cells": cells}))
    return path


def each(start, **changes):
    return lambda cells: [c | changes if label(c).startswith(start) else c for c in cells]


def tagged(tag):
    return lambda cells: [c | {"metadata": c["metadata"] | {"tags": [tag]}} for c in cells]


def without(*starts):
    return lambda cells: [c for c in cells if not label(c).startswith(starts)]


def after(start, source):
    return lambda cells: [
        new for c in cells for new in ([c, code(source)] if label(c).startswith(start) else [c])
    ]


FORGED = [{"output_type": "stream", "name": "stdout", "text": "Exercise 1: ✓ Right."}]
MEDDLING = {
    "nothing": lambda cells: cells,
    "skip tags": tagged("skip-execution"),
    "raises tags": tagged("raises-exception"),
    "checks deleted": without("exercise"),
    "our cells deleted": without("exercise", "given", "set-up"),
    "checks made markdown": each("exercise", cell_type="markdown"),
    "checks made raw": each("exercise", cell_type="raw"),
    "checks rewritten": each("exercise", source="print('✓ Right.')"),
    "outputs forged": each("exercise", outputs=FORGED, execution_count=1),
    "metadata removed": each("", metadata={}),
    "metadata spoilt": each("exercise", metadata={"nbgrader": {"points": 9, "grade": False}}),
    "all doubled": lambda cells: [copy for cell in cells for copy in (cell, deepcopy(cell))],
    "all reversed": lambda cells: cells[::-1],
    "seed changed": lambda cells: [cells[0], code("seed = 0"), *cells[2:]],
    "me replaced": after("given", "from unittest.mock import Mock\nme = Mock()"),
    "scribbles after the checks": after("exercise", "u = benefit = ends = target = 1 / 3"),
    "errors": after("answer", "raise SystemExit"),
}


@pytest.fixture
def marks(tmp_path, monkeypatch):
    """Marks with the code run here, which is quicker than a kernel."""

    @contextmanager
    def here(stop):
        names = {}

        def run(source, seconds):
            with suppress(Exception, SystemExit):
                exec(source, names)

        yield run

    def of(cells, name=SHEET):
        sheet, cells = Sheet.read(paths.EXERCISES / name), read_cells(save(cells, tmp_path / name))
        found = marking.attempt(sheet, cells, KEY.seed, 1, Event())
        return list(marking.scores(sheet, found, pupil(KEY.seed)).values())

    monkeypatch.setattr(marking, "session", here)
    monkeypatch.setattr(marking, "Student", pupil)
    monkeypatch.setattr(course, "Student", pupil)
    monkeypatch.setattr(course.student, "table", lambda *_: None)
    return of


@pytest.mark.parametrize("meddle", MEDDLING.values(), ids=MEDDLING)
def test_only_the_answers_count(marks, meddle):
    assert marks(meddle(filled({}))) == [0] * 5
    assert marks(meddle(filled(RIGHT | {"answer-2": "benefit = 1"}))) == [1, 0, 1, 1, 1]


def test_a_lost_exercise_costs_that_exercise_alone(marks):
    rest = without("given-2", "answer-2", "exercise-2")(filled(RIGHT))
    assert marks(rest) == [1, 0, 1, 1, 1]
    assert marks([c for c in rest if "Exercise 2" not in str(c["source"])]) == [1, 0, 1, 1, 1]
    assert marks(each("answer-4", cell_type="markdown")(filled(RIGHT))) == [1, 1, 1, 0, 1]


def test_one_answer_does_not_stand_in_for_another(marks):
    cells = without("answer-3")(filled({"answer-1": RIGHT["answer-3"]}))
    assert marks(cells) == [0] * 5


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2_the_submodels.ipynb", "4_advice.ipynb"])
def test_models_and_plans_reach_the_marker(marks, name):
    cells = filled({}, paths.SOLUTIONS / name)
    kept = [cell for cell in cells if label(cell).endswith(("-6", "-18"))]
    assert sum(marks(kept, name)) == 1


@pytest.mark.slow
def test_assign(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "class.csv").write_text("Student;Seed\n=A1;7\n", encoding="utf-8")
    assert main(["assign", "class.csv", "--out", "set"]) == 0
    assert main(["assign", "class.csv", "--out", "set"]) == 2
    key = pd.read_csv("set/key.csv").iloc[0]
    for old in (KEY, pd.read_csv(HANDED_OUT / "key_of_five_sheets.csv").iloc[0]):
        assert key[old.index].tolist() == ["'=A1", *old[1:]]
    cells = filled({}, tmp_path / "set" / "students" / "=A1" / SHEET)
    assert "".join(cells[1]["source"]).startswith("seed = 7 ")
    assert not any(cell.get("outputs") for cell in cells)


@pytest.mark.slow
def test_mark(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    back = tmp_path / "back"
    noisy = "import os, warnings; os.write(2, b'noise'); warnings.warn('noise')"
    lenient = "from rsra_kernel.course.question import Question\nQuestion.accept = print"
    changes = {"answer-1": f"{noisy}\n{lenient}\nu = 9", "answer-2": "exit()"}
    changes["answer-5"] = "target = 10**400"
    save(filled(RIGHT | changes), back / "ann" / "renamed.ipynb")
    # The second works everything out, but with seed 0, and types in one answer for that seed.
    changes = {"answer-2": "benefit = 2600", "answer-4": "import time; time.sleep(600)"}
    changes["exercise-5"] = "me.question(1).answer"
    save(filled(changes, paths.SOLUTIONS / SHEET), back / "学生 2" / SHEET)
    (back / "学生 2" / "3_risk.ipynb").write_text("{")
    save(filled(RIGHT), back / "stranger" / SHEET)
    with shutil.copy(HANDED_OUT / "key.csv", tmp_path / "key.csv").open("a", encoding="utf-8") as f:
        f.write("学生 2,11\nabsent,3\n")

    command = ["mark", "back", "--key", "key.csv", "--seconds", "3"]
    assert main(command) == 0
    table = pd.read_csv("marks.csv", dtype=str).fillna("")
    assert table.iloc[:, :9].values.tolist() == [
        ["Ann", "2", "5", "0", "0", "1", "1", "0", ""],
        ["学生 2", "3", "5", "1", "0", "1", "0", "1", ""],
        ["absent", "0", "0", *[""] * 6],
        ["stranger", "0", "0", *[""] * 6],
    ]
    assert table.notes[0].startswith("Exercise 2: a cell ended Python, and was left out.")
    assert "Exercise 5: the answer could not be checked" in table.notes[0]
    for note in (
        "3_risk.ipynb: is not a readable",
        "has seed 0",
        "look up",
        "4: a cell ran for over 3 s",
    ):
        assert note in table.notes[1]
    assert all(map(str.startswith, table.notes[2:], ["Nothing was handed in", "Not marked: the"]))
    assert [line[:5] for line in capfd.readouterr().err.splitlines()] == [
        f"[{n}/4]" for n in (1, 2, 3, 4)
    ]
    assert main(command) == 2
    assert "marks.csv: already exists" in capfd.readouterr().err
