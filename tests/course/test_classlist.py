import unicodedata

import pandas as pd
import pytest

import rsra_kernel as rk
from rsra_kernel.course.classlist import handed_in, read_class


@pytest.fixture
def listed(tmp_path):
    def read(text, **options):
        (path := tmp_path / "class.csv").write_text(text, encoding="utf-8")
        return read_class(path, **options)

    return read


def test_every_fault_in_a_class_list_is_named(listed):
    with pytest.raises(rk.CaseError) as error:
        listed("student,seed\na,1\nA,2\n../b,3\nc,1.5\n", as_folders=True)
    assert [(p.row, p.column) for p in error.value.problems] == [
        (3, "student"),
        (4, "student"),
        (5, "seed"),
    ]


def test_a_list_of_names_alone_gives_each_a_seed(listed):
    seeds = listed("student\n007\n7\n")
    assert list(seeds) == ["007", "7"]
    assert seeds["007"] != seeds["7"]


@pytest.mark.filterwarnings("error")
def test_other_columns_are_passed_over(listed):
    assert listed("student,email\nAnn,ann@example.org\n") == listed("student\nAnn\n")
    assert listed("no,student,year,seed\n1,Ann,2,5\n") == {"Ann": 5}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "last", ["Total,", "TOTAL,2", "Total: 2,", "Grand total,3", "合计,", "```"]
)
def test_a_total_row_or_a_rule_is_no_student(listed, last):
    assert listed(f"student,seed\nAnn,1\nTotality Li,2\n{last}\n") == {"Ann": 1, "Totality Li": 2}


@pytest.mark.parametrize("name", ["Con.Li", "aux", "NUL .x", "com1.a.b", "LPT²"])
def test_a_name_that_windows_keeps_is_refused_as_a_folder_but_can_be_marked(listed, name):
    text = f"student,seed\nConnie.Li,1\nCon Li,2\n{name},3\n"
    with pytest.raises(rk.CaseError, match=r"^class.csv, row 4.*Windows keeps"):
        listed(text, as_folders=True)
    assert listed(text)[name] == 3


def test_the_list_need_not_be_the_first_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "class.xlsx") as book:
        pd.DataFrame({"Read me": ["Spring term"]}).to_excel(book, sheet_name="notes")
        pd.DataFrame({"student": ["Ann"], "seed": [4]}).to_excel(book, sheet_name="list")
    assert read_class(tmp_path / "class.xlsx") == {"Ann": 4}


def test_files_are_sorted_by_student(tmp_path):
    from_a_mac = unicodedata.normalize("NFD", "josé/a.ipynb")
    for name in (
        *("s1_3_risk.ipynb", "s1-1_by_hand (2).ipynb", "s2/.ipynb_checkpoints/a.ipynb"),
        from_a_mac,
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = handed_in(tmp_path, ["1_by_hand", "3_risk"], ["José", "Ann"])
    assert {name: len(files) for name, files in found.items()} == {"José": 1, "Ann": 0, "s1": 2}
