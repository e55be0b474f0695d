"""Every file that the library writes: certificates and checkpoints alike."""

import os

import pytest

import hybrid
from hybrid.base import files


@pytest.mark.parametrize("option", ["proof", "checkpoint"])
def test_a_replaced_file_keeps_its_mode_and_its_link(tmp_path, option):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    model = hybrid.Model()
    model.maximize(model.int_var(0, 5))
    hybrid.solve(model, **{option: link})
    assert link.is_symlink() and target.read_bytes().startswith(b"\x1f\x8b")
    assert target.stat().st_mode & 0o777 == 0o600


def test_a_failure_in_mid_write_leaves_the_old_file_alone(tmp_path):
    def pieces():
        yield b"new"
        raise OSError("full")

    (tmp_path / "file").write_text("old")
    with pytest.raises(OSError, match="full"):
        files.write(tmp_path / "file", pieces())
    assert os.listdir(tmp_path) == ["file"] and (tmp_path / "file").read_text() == "old"
