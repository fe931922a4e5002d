"""Writing files: links, modes, a full disk, odd text, and the locks and rights of Windows."""

import errno
import os
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from small import one_field

import rsra_kernel as rk
from rsra_kernel.results.outputs import write_outputs
from rsra_kernel.support.files import atomic, read_files
from rsra_kernel.support.spreadsheets import write_csv, write_xlsx

posix = pytest.mark.skipif(os.name != "posix", reason="It needs links, modes or limits.")


def lock(monkeypatch, locked):
    """Refuse to move or replace a file, as Windows does while a spreadsheet has it open."""

    def guarded(move):
        def unless_locked(source, target):
            if locked in (Path(source), Path(target)):
                raise PermissionError(errno.EACCES, "In use", str(source), None, str(target))
            return move(source, target)

        return unless_locked

    monkeypatch.setattr(Path, "rename", guarded(Path.rename))
    monkeypatch.setattr(Path, "replace", guarded(Path.replace))


@pytest.mark.parametrize("edited", [False, True])
def test_a_locked_table_is_named_and_nothing_changes(tmp_path, monkeypatch, edited):
    write_outputs(rk.solve(one_field()), tmp_path)
    if edited:
        (tmp_path / "plan.csv").write_text("mine")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    lock(monkeypatch, tmp_path / "plan.csv")
    with pytest.raises(PermissionError, match="open in another program") as refusal:
        write_outputs(rk.solve(one_field(), 0, 0.1, "joint"), tmp_path)
    assert (refusal.value.filename, refusal.value.filename2) == (str(tmp_path / "plan.csv"), None)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_locked_single_file_is_named(tmp_path, monkeypatch):
    lock(monkeypatch, table := tmp_path / "sweep.csv")
    with pytest.raises(PermissionError) as refusal, atomic(table) as scratch:
        scratch.write_text("new")
    assert ".part" not in str(refusal.value)
    assert refusal.value.filename == str(table)


def test_results_are_not_made_in_a_private_folder(tmp_path, monkeypatch):
    """Python on Windows turns the mode 0o700 into an owner-only rule, which files inherit."""
    result, modes, mkdir = rk.solve(one_field()), [], os.mkdir

    def noting(path, mode=0o777):
        modes.append(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", noting)
    write_outputs(result, tmp_path / "out")
    assert set(modes) == {0o777}


WRITERS = {
    "basin.xlsx": lambda case, path: rk.save_case(case, path, overwrite=True),
    "result.json": lambda case, path: rk.save_result(rk.solve(case), path),
    "basin/activities.csv": lambda case, path: rk.save_case(case, path.parent, overwrite=True),
    "out/result.json": lambda case, path: write_outputs(rk.solve(case), path.parent),
}


@posix
@pytest.mark.parametrize("name", WRITERS)
def test_saving_keeps_a_link_and_a_mode(name, tmp_path):
    WRITERS[name](one_field(), link := tmp_path / name)
    (tmp_path / "elsewhere").mkdir()
    real = link.rename(tmp_path / "elsewhere" / link.name)
    link.symlink_to(os.path.relpath(real, link.parent))
    real.chmod(0o640)
    before = real.read_bytes()
    WRITERS[name](one_field().scaled("activities", "benefit", 2), link)
    assert link.is_symlink() and real.read_bytes() != before
    assert real.stat().st_mode & 0o777 == 0o640
    assert list(real.parent.iterdir()) == [real]


@posix
@pytest.mark.parametrize("name", WRITERS)
def test_a_private_file_stays_private(name, tmp_path):
    WRITERS[name](one_field(), path := tmp_path / name)
    path.chmod(0o600)
    WRITERS[name](one_field().scaled("activities", "benefit", 2), path)
    assert path.stat().st_mode & 0o777 == 0o600


@posix
def test_a_link_to_what_is_no_file_is_not_written_through(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (tmp_path / "table.csv").symlink_to(pipe)
    with pytest.raises(OSError, match=r"not an ordinary file.*table\.csv"):
        write_csv(pd.DataFrame({"a": [1]}), tmp_path / "table.csv")
    assert pipe.is_fifo()


@posix
@pytest.mark.parametrize("name", WRITERS)
def test_a_write_that_finds_no_room_names_its_place(name, tmp_path):
    """A limit on the size of files fails a write as a full disk does: with no file name."""
    import resource

    WRITERS[name](one_field(), path := tmp_path / name)
    before, limits = read_files(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, limits[1]))
    try:
        with pytest.raises(OSError) as failure:
            WRITERS[name](one_field(), path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert failure.value.errno == errno.EFBIG
    assert Path(failure.value.filename).is_relative_to(tmp_path / name.split("/")[0])
    assert ".part" not in str(failure.value) and read_files(tmp_path) == before


@pytest.mark.parametrize(
    ("text", "kept", "told"),
    [
        ("x" * 32_768, "x" * 32_767, "over the 32,767"),
        ("😀" * 16_384, "😀" * 16_383, "over the 32,767"),
        ("a\ufffeb\x01c", "a b c", "U\\+FFFE"),
    ],
    ids=["long", "long in UTF-16", "not XML"],
)
def test_text_that_no_cell_can_hold_is_never_changed_in_silence(text, kept, told, tmp_path):
    sheets, path = {"notes": pd.DataFrame({"n": [1], "note": [text]})}, tmp_path / "book.xlsx"
    with pytest.raises(ValueError, match=f"sheet notes, column 2.*{told}"):
        write_xlsx(sheets, path, exact=True)
    assert not path.exists()
    with pytest.warns(UserWarning, match=told):
        write_xlsx(sheets, path)
    assert openpyxl.load_workbook(path)["notes"]["B2"].value == kept


def test_a_workbook_holds_each_value_as_it_was(tmp_path):
    columns = {
        "{0}": ["=1+1", " <a> & {1}\r\n水 ", "01", "x" * 32_767],
        "float": [0.1 + 0.2, None, -1e-300, 2.0],
        "mixed": [1, True, "1", None],
    }
    choices = {"one": {"mixed": ["yes", "no"]}}
    sheets = {"none": pd.DataFrame(columns=["a"]), "one": pd.DataFrame(columns)}
    write_xlsx(sheets, tmp_path / "book.xlsx", {"one": {"float": "a note"}}, choices=choices)
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["one"]
    read = {head: cells for _, head, *cells in sheet.iter_cols(values_only=True)}
    assert repr(read) == repr(columns)
    assert (sheet["B1"].value, sheet["A3"].data_type) == ("a note", "s")
    (rule,) = sheet.data_validations.dataValidation
    assert (rule.formula1, "C3" in rule, "C2" in rule) == ('"yes,no"', True, False)
