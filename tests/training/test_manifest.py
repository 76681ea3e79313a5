import pytest

from training import manifest

FOLDERS = ("mitdb", "nstdb", "svdb", "qtdb", "stdb", "exercise", "vfdb", "afdb", "ludb", "af-2017")
ONE_PERSON = [
    ("mitdb/201", "mitdb/202"),
    ("mitdb/103", "qtdb/sel103"),
    ("mitdb/116", "qtdb/sel116"),
    ("stdb/301", "qtdb/sel301"),
    ("mitdb/118", "nstdb/118e00"),
    ("mitdb/119", "nstdb/119e00"),
]


def side_of(side):
    return {f"{folder}/{name}" for folder in FOLDERS for name in manifest.names(folder, side)}


def test_nobody_is_on_both_sides():
    training, kept_out = side_of("training"), side_of("kept_out")
    assert not training & kept_out
    for records in map(set, ONE_PERSON):
        assert records <= training or records <= kept_out


def test_training_has_none_of_the_noise_stress_tests_minutes():
    """Its records have noise from minute 5 on, for two minutes in every four."""
    training, kept_out = (
        {minute for span in manifest.noise_minutes(side) for minute in range(*span)}
        for side in ("training", "kept_out")
    )
    assert kept_out == {minute for minute in range(5, 30) if (minute - 5) % 4 < 2}
    assert not training & kept_out


def test_a_folder_gives_the_listed_records_alone_and_must_have_them_all(tmp_path):
    folder = tmp_path / "vfdb"
    folder.mkdir()
    for name in ("418", "419", "426"):
        (folder / f"{name}.hea").touch()
    with pytest.raises(FileNotFoundError, match="lacks 422"):
        manifest.records(tmp_path, "vfdb", "training")
    (folder / "422.hea").touch()
    assert manifest.records(tmp_path, "vfdb", "training") == [folder / "418", folder / "422"]
