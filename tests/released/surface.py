"""All that a program can rely on, as the Cardioscope on the path shows it.

At a release, `python tests/released/surface.py > tests/released/VERSION.json` records it.
"""

import csv
import importlib
import inspect
import io
import json
import os
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import typer
import wfdb

import monitor.events
from monitor.cli import build_app, main
from replay import open_record

PACKAGES = ("drivers", "dsp", "monitor", "replay")
NUMBERED_COLUMNS = {"cycle_spectra.csv"}  # a column for each frequency


def commands():
    """For each command its options, and the number of arguments that it takes."""
    return {
        name: sorted(
            option if each.param_type_name == "option" else "ARGUMENT"
            for each in command.params
            for option in (*each.opts, *each.secondary_opts)
        )
        for name, command in typer.main.get_command(build_app()).commands.items()
    }


def interface():
    """The parameters of each public callable, and of the public members of each class."""
    names = ["monitor.pipeline.Pipeline", "monitor.settings.Settings"]
    for package in PACKAGES:
        names += [f"{package}.{name}" for name in importlib.import_module(package).__all__]
    names += [f"monitor.events.{kind.__name__}" for kind in _event_kinds()]
    found = {}
    for name in names:
        module, _, last = name.rpartition(".")
        thing = getattr(importlib.import_module(module), last)
        found[name] = _parameters(thing)
        for member in dir(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_"):
                found[f"{name}.{member}"] = _parameters(getattr(thing, member))
    return found


def event_fields():
    found = {}
    for kind in _event_kinds():
        if kind.printed and hasattr(kind, "type"):
            blank = kind(**dict.fromkeys(inspect.signature(kind).parameters))
            found[kind.type] = list(json.loads(blank.to_json()))
    return found


def outputs(folder):
    """The columns of each table and the keys of each JSON file that the commands write."""
    patient, out = open_record("sim:pvc"), folder / "out"
    rate_hz = patient.info.rate_hz
    ecg_mv = patient.info.scale(patient.read(0, round(40 * rate_hz)).samples)[:, :1]
    peaks = np.array([round(beat.time_s * rate_hz) for beat in patient.true_beats(39)])
    for name, sex in zip("abcd", "FFMM", strict=True):
        wfdb.wrsamp(
            name,
            rate_hz,
            ["mV"],
            ["II"],
            ecg_mv,
            fmt=["16"],
            comments=[f"sex: {sex}"],
            write_dir=str(folder),
        )
        wfdb.wrann(name, "atr", peaks, ["N"] * len(peaks), write_dir=str(folder))
    np.savetxt(folder / "rr.txt", 800 + 40 * np.sin(np.arange(400)), header="RR, ms", comments="")

    def run(*arguments):
        with redirect_stdout(
            io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
        ) as printed:
            main([str(argument) for argument in arguments])
        return printed.buffer.getvalue().decode()

    tables = "beats,alarms,hrv,synphase,waves,morphology"
    run("analyze", "sim:rest", "--duration", 70, "--only", tables, "--out", out)
    run("analyze", folder / "rr.tx*", "--only", "beats,hrv,morphology", "--out", out)
    run("cohort", *(folder / name for name in "abcd"), "--out", out / "cohort")
    run("martinet", "sim:martinet", "--headless", "--speed", "max", "--out", out / "martinet")
    run("live", folder / "a", "--headless", "--speed", "max", "--record", folder / "stay")
    for form in ("csv", "rr"):
        run("export", folder / "stay", "--format", form, "--out", out / f"export-{form}.csv")
    (out / "score.json").write_text(run("score", folder / "a", "--json"), encoding="utf-8")
    bench = run("bench", "sim:rest", "--duration", 6, "--speed", 3, "--json")
    (out / "bench.json").write_text(bench, encoding="utf-8")
    files = (path for path in sorted(out.rglob("*")) if path.is_file())
    return {path.relative_to(out).as_posix(): _names_in(path) for path in files}


def _event_kinds():
    return [
        kind
        for kind in vars(monitor.events).values()
        if inspect.isclass(kind) and issubclass(kind, monitor.events.Event)
    ]


def _parameters(thing):
    """As in a signature: `name=` can be left out, and `*` begins those given by name only."""
    if not callable(thing):
        return []
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception, or one of its methods
        return []
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in parameters
    ]


def _names_in(path):
    if path.suffix == ".json":
        return sorted(set(_keys(json.loads(path.read_text(encoding="utf-8")))))
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            return next(csv.reader(file))[: 3 if path.name in NUMBERED_COLUMNS else None]
    return []


def _keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _keys(item, f"{prefix}{key}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_DATA_HOME"] = os.environ["XDG_CONFIG_HOME"] = scratch
        parts = {"commands": commands(), "interface": interface(), "event_fields": event_fields()}
        parts["outputs"] = outputs(Path(scratch))
    sections = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in rows.items())
        + "\n}"
        for part, rows in parts.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
