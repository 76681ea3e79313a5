"""The room's name and its physician, remembered from one test to the next."""

import json
from dataclasses import replace
from pathlib import Path

from platformdirs import user_config_path

from monitor.exercise.sheet import ExerciseSheet


def in_this_room(sheet: ExerciseSheet) -> ExerciseSheet:
    """The sheet of a new test, with the remembered room and physician where it names none."""
    try:
        saved = json.loads(_path().read_text("utf-8"))
        room, physician = str(saved["room"]), str(saved["physician"])
    except (KeyError, OSError, TypeError, ValueError):
        return sheet
    return replace(sheet, room=sheet.room or room, physician=sheet.physician or physician)


def remember_room(sheet: ExerciseSheet) -> None:
    _path().parent.mkdir(parents=True, exist_ok=True)
    _path().write_text(json.dumps({"room": sheet.room, "physician": sheet.physician}), "utf-8")


def _path() -> Path:
    return user_config_path("cardioscope", appauthor=False) / "room.json"
