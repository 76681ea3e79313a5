import pytest

from monitor.recording.lock import FileLock


def test_a_file_is_held_by_one_at_a_time_and_stays_readable(tmp_path):
    path = tmp_path / "held"
    path.write_text("text")
    first = FileLock(path)
    assert first.binding
    with pytest.raises(BlockingIOError):
        FileLock(path)
    assert path.read_text() == "text"
    first.release()
    assert FileLock(path).holds(path)
