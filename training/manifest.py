"""The one list of who is trained on and who is kept out; `manifest.toml` holds it."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, Literal

Side = Literal["training", "kept_out"]


def names(folder: str, side: Side) -> list[str]:
    return str(_tables()[folder][side]).split()


def records(data: Path, folder: str, side: Side) -> list[Path]:
    """Paths without an extension. A missing record is an error: it would change the result."""
    paths = [data / folder / name for name in names(folder, side)]
    if missing := [path.name for path in paths if not path.with_suffix(".hea").exists()]:
        raise FileNotFoundError(f"{data / folder} lacks {', '.join(missing)}.")
    return paths


def noise_minutes(side: Side) -> list[tuple[int, int]]:
    """From and until which minutes of the noise records."""
    return [(first, last) for first, last in _tables()["noise"][side]]


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("manifest.toml").read_text(encoding="utf-8"))
