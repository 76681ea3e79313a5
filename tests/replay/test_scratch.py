import os
import stat
import time

import pytest

from replay.scratch import clear_abandoned, scratch_folder


@pytest.mark.skipif(os.name == "nt", reason="POSIX permissions")
def test_it_has_the_permissions_of_any_new_folder_unless_it_is_private(tmp_path):
    (tmp_path / "plain").mkdir()
    with (
        scratch_folder(tmp_path, ".a") as usual,
        scratch_folder(tmp_path, ".a", private=True) as own,
    ):
        assert usual.stat().st_mode == (tmp_path / "plain").stat().st_mode
        assert stat.S_IMODE(own.stat().st_mode) == 0o700


def test_it_goes_with_all_that_it_holds_when_the_work_fails(tmp_path):
    with pytest.raises(KeyboardInterrupt), scratch_folder(tmp_path, ".a") as folder:
        (folder / "half").write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


def test_only_old_folders_with_the_prefix_count_as_abandoned(tmp_path):
    for name, age_h in {".ours-old": 25, ".ours-busy": 23, ".theirs": 25}.items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - 3600 * age_h,) * 2)
    clear_abandoned(tmp_path, ".ours-")
    assert {path.name for path in tmp_path.iterdir()} == {".ours-busy", ".theirs"}
