import shutil

import nbformat
import pandas as pd
import pytest

import rsra_kernel as rk
from rsra_kernel import paths
from rsra_kernel.commands.cli import main
from rsra_kernel.course.classlist import handed_in, read_class

SHEET = "1_by_hand.ipynb"


def edit(path, changes):
    """Replace cells by their nbgrader ids; None deletes one."""
    notebook = nbformat.read(path, 4)
    for cell in list(notebook.cells):
        if (name := cell.metadata.get("nbgrader", {}).get("grade_id")) in changes:
            cell.source = changes[name]
    notebook.cells = [cell for cell in notebook.cells if cell.source is not None]
    nbformat.write(notebook, path)


def test_assign_and_mark(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "class.csv").write_text("Student;Seed\n=A1;7\n学生 2;\n", encoding="utf-8")
    assert main(["assign", "class.csv", "--out", "set"]) == 0
    assert main(["assign", "class.csv", "--out", "set"]) == 2
    key, folders = pd.read_csv("set/key.csv"), tmp_path / "set" / "students"
    assert key.student.tolist() == ["'=A1", "学生 2"]
    sheet = nbformat.read(folders / "=A1" / SHEET, 4)
    assert sheet.cells[1].source.startswith("seed = 7 ")
    assert not any(cell.get("outputs") for cell in sheet.cells)

    back = tmp_path / "back"
    for name in ("=a1", "学生 2", "stranger"):
        (back / name).mkdir(parents=True)
    # The first types in answers: right, wrong with the check spoilt, right with the check lost.
    edit(
        shutil.copy(folders / "=A1" / SHEET, back / "=a1" / "renamed.ipynb"),
        {
            "answer-1": f"u = {key.exercise_1[0]}",
            "answer-2": "benefit = 1",
            "exercise-2": "print('Right')",
            "answer-3": f"u = {key.exercise_3[0]}",
            "exercise-3": None,
            "answer-4": "ends = 1 / 0",
        },
    )
    # The second works everything out, but with seed 0, and types in one answer for that seed.
    edit(shutil.copy(paths.SOLUTIONS / SHEET, back / "学生 2"), {"answer-2": "benefit = 2600"})
    (back / "学生 2" / "3_risk.ipynb").write_text("{")
    shutil.copy(paths.SOLUTIONS / SHEET, back / "stranger")
    with (tmp_path / "set" / "key.csv").open("a", encoding="utf-8") as file:
        file.write("absent,3\n")

    command = ["mark", "back", "--key", "set/key.csv"]
    assert main(command) == 0
    marks = pd.read_csv("marks.csv", dtype=str).fillna("")
    assert marks.iloc[:, :9].values.tolist() == [
        ["'=A1", "2", "5", "1", "0", "1", "0", "0", ""],
        ["学生 2", "4", "5", "1", "0", "1", "1", "1", ""],
        ["absent", "0", "0", *[""] * 6],
        ["stranger", "0", "0", *[""] * 6],
    ]
    notes = ["", "3_risk.ipynb: is not a readable", "Nothing was handed in", "Not marked: the name"]
    assert all(map(str.startswith, marks.notes, notes))
    assert main(command) == 2
    assert "marks.csv: already exists" in capsys.readouterr().err


def test_every_fault_in_a_class_list_is_named(tmp_path):
    (path := tmp_path / "class.csv").write_text("student,seed\na,1\nA,2\n../b,3\nc,1.5\n")
    with pytest.raises(rk.CaseError) as error:
        read_class(path)
    assert [(p.row, p.column) for p in error.value.problems] == [
        (3, "student"),
        (4, "student"),
        (5, "seed"),
    ]


def test_a_list_of_names_alone_gives_each_a_seed(tmp_path):
    (path := tmp_path / "class.csv").write_text("student\n007\n7\n")
    seeds = read_class(path)
    assert list(seeds) == ["007", "7"]
    assert seeds["007"] != seeds["7"]


def test_loose_files_are_sorted_by_name(tmp_path):
    for name in ("s1_3_risk.ipynb", "s1-1_by_hand (2).ipynb", "s2/.ipynb_checkpoints/a.ipynb"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = handed_in(tmp_path, ["1_by_hand", "3_risk"])
    assert {name: len(files) for name, files in found.items()} == {"s1": 2}
