"""Make a zip for 64-bit Windows that needs no Python, administrator or network.

    python -m portable.build python-3.12.9-embed-amd64.zip

It runs on any system, with the `portable` extra installed, and downloads the libraries.
"""

import argparse
import io
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from monitor.core.first_words import CATALOGUE, FOLDER, codes_in, translations

ROOT = Path(__file__).parents[1]
PACKAGES = "Lib/site-packages"
OLDEST_MINOR = 11
COMMAND_SCRIPT = "from monitor.cli import main\n\nraise SystemExit(main())\n"


def build(archive: Path, out: Path, pins: Sequence[str] = ()) -> Path:
    """Give the zip, which holds one folder."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "Cardioscope")
        python_version = unpack_python(archive, folder / "python")
        _uv("build", "--wheel", "--out-dir", scratch, ROOT)
        (wheel,) = Path(scratch).glob("*.whl")
        version = wheel.name.split("-")[1]
        install(wheel, pins, python_version, folder / "python")
        write_launchers(folder)
        check_languages(folder / "python" / PACKAGES)
        write_read_me(folder, version)
        print("Packing the zip.", file=sys.stderr)
        name = str(out.absolute() / f"Cardioscope-{version}-windows")
        return Path(shutil.make_archive(name, "zip", scratch, folder.name))


def unpack_python(archive: Path, python: Path) -> str:
    """Give its version. The `._pth` file keeps it apart from any other Python on the computer."""
    wanted = "take the 64-bit Windows embeddable package of Python 3.11 or newer"
    if not zipfile.is_zipfile(archive):
        sys.exit(f"{archive} is no zip file; {wanted}.")
    with zipfile.ZipFile(archive) as source:
        named = (re.fullmatch(r"python3(\d+)\._pth", name) for name in source.namelist())
        found = next(filter(None, named), None)
        if not found or int(found[1]) < OLDEST_MINOR or not _is_x64(source.read("python.exe")):
            sys.exit(f"{archive} holds something else; {wanted}.")
        source.extractall(python)
    lines = [f"python3{found[1]}.zip", ".", PACKAGES, "import site", ""]
    (python / found[0]).write_text("\n".join(lines))
    return f"3.{found[1]}"


def install(wheel: Path, pins: Sequence[str], python_version: str, python: Path) -> None:
    """uv, unlike pip, can choose the dependencies of a system other than its own."""
    target = ["--python-platform=x86_64-pc-windows-msvc", f"--python-version={python_version}"]
    into = ["--link-mode=copy", f"--target={python / PACKAGES}"]
    _uv("pip", "install", "--only-binary=:all:", *target, *into, wheel, *pins)
    for scripts in ("bin", "Scripts"):  # they name the Python that built this
        shutil.rmtree(python / PACKAGES / scripts, ignore_errors=True)
    for origin in (python / PACKAGES).glob("cardioscope-*.dist-info/direct_url.json"):
        origin.unlink()
    # numba and liblsl need the C++ runtime, which Windows lacks until an administrator installs
    # it. Qt brings a copy; beside python.exe, every library finds it.
    shutil.copy(python / PACKAGES / "shiboken6/msvcp140.dll", python)


def check_languages(packages: Path) -> None:
    """Without its catalogue a language would be absent, and nothing would say so."""
    for code in codes_in(FOLDER)[1:]:
        if not (packages / "monitor/locale" / code / CATALOGUE).with_suffix(".mo").is_file():
            sys.exit(f"The wheel lacks the compiled catalogue of {code}.")
        if not any(packages.glob(f"PySide6/**/translations/qtbase_{code}*.qm")):
            print(f"Qt has no translation into {code}; its dialogs stay English.", file=sys.stderr)


def write_read_me(folder: Path, version: str) -> None:
    texts = translations(
        "Unpack the whole zip, then double-click Cardioscope.exe."
        " The first start takes a minute or two.\n"
        "The manual is in the Help menu."
        " In a terminal, cardioscope-cli.exe takes the manual's commands.\n\n"
        "Cardioscope is not a certified medical device.\n"
        "Python's licence is {licence}; each library's is in {libraries}.",
        licence=r"python\LICENSE.txt",
        libraries=r"python\Lib\site-packages",
    )
    for code, text in texts.items():
        path = folder / ("README.txt" if code == "en" else f"README.{code}.txt")
        path.write_text(f"Cardioscope {version}\n\n{text}\n", "utf-8-sig", newline="\r\n")


def write_launchers(folder: Path) -> None:
    """As pip makes them: a stub, the line that names the interpreter, and the script in a zip."""
    window_script = Path(__file__).with_name("without_console.py").read_text(encoding="utf-8")
    for name, stub, interpreter, script in (
        ("Cardioscope.exe", "w64.exe", "pythonw.exe", window_script),
        ("cardioscope-cli.exe", "t64.exe", "python.exe", COMMAND_SCRIPT),
    ):
        zipped = io.BytesIO()
        with zipfile.ZipFile(zipped, "w") as archive:
            archive.writestr("__main__.py", script)
        line = f"#!<launcher_dir>\\python\\{interpreter}\n".encode()
        (folder / name).write_bytes(
            (files("distlib") / stub).read_bytes() + line + zipped.getvalue()
        )


def _is_x64(program: bytes) -> bool:
    header = int.from_bytes(program[0x3C:0x40], "little")
    return program[header : header + 6] == b"PE\0\0\x64\x86"


def _uv(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "uv", *map(str, arguments), "--python", sys.executable]
    if subprocess.run(command).returncode:
        sys.exit("The build failed; uv gave its reason above.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the portable Windows build.")
    parser.add_argument("archive", type=Path, help="Python's Windows embeddable package, 64-bit")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the zip")
    parser.add_argument(
        "--pin", action="append", default=[], metavar="NAME==VERSION", help="hold a library back"
    )
    arguments = parser.parse_args()
    print(build(arguments.archive, arguments.out, arguments.pin))


if __name__ == "__main__":
    main()
