import zipfile

import pytest

from portable.build import check_languages, unpack_python, write_read_me

X64, X86 = b"\x64\x86", b"\x4c\x01"


def embeddable(folder, version="312", machine=X64):
    with zipfile.ZipFile(folder / "embed.zip", "w") as archive:
        archive.writestr(f"python{version}._pth", f"python{version}.zip\n.\n#import site\n")
        archive.writestr("python.exe", b"MZ".ljust(0x3C) + b"\x40\0\0\0PE\0\0" + machine)
    return folder / "embed.zip"


def test_the_unpacked_python_looks_only_in_its_own_folder(tmp_path):
    assert unpack_python(embeddable(tmp_path), tmp_path / "python") == "3.12"
    lines = (tmp_path / "python/python312._pth").read_text().splitlines()
    assert lines == ["python312.zip", ".", "Lib/site-packages", "import site"]


@pytest.mark.parametrize("fault", [{"version": "310"}, {"version": ""}, {"machine": X86}])
def test_another_archive_is_refused_with_the_one_to_take(tmp_path, fault):
    with pytest.raises(SystemExit, match="64-bit Windows embeddable"):
        unpack_python(embeddable(tmp_path, **fault), tmp_path / "python")
    assert not (tmp_path / "python").exists()


def test_a_build_that_lacks_a_catalogue_is_refused(tmp_path):
    with pytest.raises(SystemExit, match="lacks the compiled catalogue"):
        check_languages(tmp_path)


def test_each_language_has_its_read_me(tmp_path):
    write_read_me(tmp_path, "1.2")
    assert "1.2\r\n\r\nUnpack" in (tmp_path / "README.txt").read_bytes().decode("utf-8-sig")
    assert "Розпакуйте" in (tmp_path / "README.uk.txt").read_text("utf-8-sig")
