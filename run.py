"""Set Cardioscope up in `.venv` and start it.

`python run.py test` runs the tests instead, and `python run.py menu` adds it to a Linux desktop.
"""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from threading import Thread

from monitor.core.first_words import fit_streams, split_lang, tr, translations

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    """Install unless that was done for this very `pyproject.toml` in this very folder."""
    stamp = ENVIRONMENT / f"installed-{extra or 'base'}"
    wanted = bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(
        tr("Setting up Cardioscope in .venv; the first time takes a few minutes."), file=sys.stderr
    )
    try:
        if not PYTHON.with_name("pip" + PYTHON.suffix).exists():
            import venv  # not every Python has it

            venv.create(ENVIRONMENT, with_pip=True)
    except (ImportError, subprocess.CalledProcessError, SystemExit):
        sys.exit(
            tr("Python cannot make an environment. On Debian or Ubuntu, install python3-venv.")
        )
    target = f".[{extra}]" if extra else "."
    # The newest llvmlite has no wheel for an Intel Mac, and building one needs LLVM.
    command = [str(PYTHON), "-m", "pip", "install", "--prefer-binary", "--editable", target]
    point_at_checkout()  # an earlier installation may keep Python from starting at all
    if run_with_progress([*command, "--disable-pip-version-check"]):
        sys.exit(tr("The installation failed; pip gave its reason above."))
    point_at_checkout()
    stamp.write_bytes(wanted)


def point_at_checkout() -> None:
    """Name this folder to the environment by a relative path, which is plain ASCII.

    pip writes the full path in UTF-8, and Python before 3.12.4 reads it in Windows' code page.
    """
    for packages in ("Lib/site-packages", "lib/*/site-packages"):
        for pointer in ENVIRONMENT.glob(f"{packages}/*cardioscope.pth"):
            pointer.write_text(os.path.relpath(ROOT, pointer.parent) + "\n", encoding="ascii")


def step_of(line: str) -> str | None:
    """What is shown for a line of pip's output, if it marks a step."""
    if found := re.match(r"Collecting ([\w.-]+)", line):
        return tr("Fetching {library}", library=found[1])
    if found := re.match(r"\s*Downloading (\w+)-\S+(?<!metadata) \(([\d.]+) MB\)", line):
        return tr(
            "Downloading {library}, {size} MB", library=found[1], size=f"{float(found[2]):.0f}"
        )
    return tr("Installing the libraries") if line.startswith("Installing collected") else None


def run_with_progress(command: list[str]) -> int:
    """Run pip. A terminal gets one line with the step and a clock; a log gets a line a step."""
    step, began, in_terminal = (
        tr("Looking for the libraries"),
        time.monotonic(),
        sys.stderr.isatty(),
    )
    pip = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, errors="replace")

    def follow() -> None:
        nonlocal step
        for line in pip.stdout or ():
            if begun := step_of(line):
                step = begun
                if not in_terminal:
                    print(f"  {step}", file=sys.stderr)

    with pip:
        reader = Thread(target=follow, daemon=True)
        reader.start()
        while reader.is_alive():
            if in_terminal:
                minutes, seconds = divmod(int(time.monotonic() - began), 60)
                print(f"  {minutes}:{seconds:02}  {step:<60}", end="\r", file=sys.stderr)
            reader.join(0.25)
    if in_terminal:
        print(" " * 70, end="\r", file=sys.stderr)
    return pip.returncode


def add_menu_entry() -> Path:
    """Write a launcher as the Desktop Entry Specification has it, for this user alone."""
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    # A quoted argument is unescaped twice: first as any value, and then as a command.
    quoted = [re.sub(r'(["`$\\])', r"\\\1", str(path)) for path in (PYTHON, ROOT / "run.py")]
    names = translations("ECG monitor")
    fields = {
        "Type": "Application",
        "Name": "Cardioscope",
        **{"GenericName" + f"[{code}]" * (code != "en"): name for code, name in names.items()},
        "Exec": " ".join(f'"{each}"' for each in quoted).replace("%", "%%"),
        "Icon": str(ROOT / "monitor/ui/common/icons/cardioscope.svg"),
        "Categories": "Science;MedicalSoftware;",
        "StartupWMClass": "Cardioscope",
    }
    lines = [f"{key}={value}".replace("\\", "\\\\") for key, value in fields.items()]
    entry = data / "applications/cardioscope.desktop"
    entry.parent.mkdir(parents=True, exist_ok=True)
    entry.write_text("\n".join(["[Desktop Entry]", *lines, ""]), encoding="utf-8")
    return entry


def main(arguments: list[str]) -> int:
    fit_streams(tr("Installing the libraries"))
    _, own = split_lang(arguments)
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what meets an older Python
        sys.exit(tr("Cardioscope needs Python 3.11 or newer."))
    if own == ["menu"]:
        if sys.platform != "linux":
            sys.exit(tr("The menu entry is for Linux desktops; see docs/installing.md."))
        install("")
        entry = str(add_menu_entry())
        print(
            tr("Cardioscope is in the applications menu. To take it out, delete {path}", path=entry)
        )
        return 0
    if own[:1] == ["test"]:
        install("test")
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "--numprocesses=auto", *own[1:]]
    else:
        install("")
        command = [str(PYTHON), "-P", "-m", "monitor", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that signals and the exit status are the monitor's own
    signal.signal(signal.SIGINT, lambda *_: None)  # the monitor gets Ctrl-C too, and ends itself
    return subprocess.run(command).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
