"""What Windows does to files, played here: locks, and rights that follow a file when it moves."""

import errno
import os
from pathlib import Path

import pytest
from small import one_field

import rsra_kernel as rk
from rsra_kernel.files import atomic
from rsra_kernel.results.outputs import write_outputs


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
