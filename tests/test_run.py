import configparser
import os
import shlex
import site
import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest
from packaging.requirements import Requirement

import run

PIP = """
print("Collecting numpy>=2.0 (from cardioscope==0.1.0)")
print("  Downloading numpy-2.3.0-cp312-cp312-win_amd64.whl.metadata (60 kB)")
print("Downloading numpy-2.3.0-cp312-cp312-win_amd64.whl (12.7 MB)")
print("Installing collected packages: numpy, cardioscope")
raise SystemExit(3)
"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    root = tmp_path / "Кардіо скоп"
    (root / ".venv/bin").mkdir(parents=True)
    for name in ("pyproject.toml", ".venv/bin/pip"):
        (root / name).touch()
    monkeypatch.setattr(run, "ROOT", root)
    monkeypatch.setattr(run, "ENVIRONMENT", root / ".venv")
    monkeypatch.setattr(run, "PYTHON", root / ".venv/bin/python")
    return root


@pytest.mark.parametrize("packages", ["Lib/site-packages", "lib/python3.11/site-packages"])
def test_a_cyrillic_folder_is_found_in_any_code_page(checkout, monkeypatch, packages):
    pointer = checkout / ".venv" / packages / "_editable_impl_cardioscope.pth"

    def pip(command):
        assert "--prefer-binary" in command
        pointer.parent.mkdir(parents=True)
        pointer.write_text(str(checkout), encoding="utf-8")

    monkeypatch.setattr(run, "run_with_progress", pip)
    run.install("")
    assert pointer.read_bytes().isascii()
    monkeypatch.setattr(sys, "path", sys.path.copy())
    site.addsitedir(str(pointer.parent))
    assert sys.path[-1] == str(checkout)


def test_each_step_of_pip_is_shown_and_its_status_kept(checkout, capsys):
    assert run.run_with_progress([sys.executable, "-c", PIP]) == 3
    steps = [line.strip() for line in capsys.readouterr().err.splitlines()]
    assert steps == ["Fetching numpy", "Downloading numpy, 13 MB", "Installing the libraries"]


@pytest.mark.skipif(os.name == "nt", reason="the menu is that of Linux")
def test_the_menu_entry_starts_this_checkout(checkout, user_folders):
    path = run.add_menu_entry()
    assert path == user_folders / "data/applications/cardioscope.desktop"
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(path, encoding="utf-8")
    assert shlex.split(entry["Desktop Entry"]["Exec"]) == [str(run.PYTHON), f"{checkout}/run.py"]
    assert entry["Desktop Entry"]["GenericName"] == "ECG monitor"
    assert entry["Desktop Entry"]["GenericName[uk]"] == "Монітор ЕКГ"


def test_it_speaks_ukrainian_with_no_library_and_in_any_code_page():
    older = "import sys, run; sys.version_info = (3, 10); run.main(sys.argv[1:])"
    command = [sys.executable, "-S", "-c", older, "live", "--lang", "uk"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    said = subprocess.run(command, cwd=run.ROOT, env=environment, capture_output=True).stderr
    assert said.decode().strip() == "Для Cardioscope потрібен Python 3.11 або новіший."


def test_the_oldest_pylsl_allowed_is_one_that_works():
    project = tomllib.loads((run.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (pylsl,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "pylsl")
    assert "1.18.4" not in pylsl.specifier
    assert version("pylsl") in pylsl.specifier
