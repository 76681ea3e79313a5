"""Display settings that are remembered between runs."""

from collections.abc import Collection

from platformdirs import user_config_path
from PySide6.QtCore import QSettings


def preferences() -> QSettings:
    path = user_config_path("cardioscope", appauthor=False) / "display.ini"
    return QSettings(str(path), QSettings.Format.IniFormat)


def remembered(key: str, choices: Collection[str], default: str) -> str:
    """The stored choice, unless it is not one of those on offer."""
    stored = preferences().value(key)
    return stored if isinstance(stored, str) and stored in choices else default


def remember(key: str, value: object) -> None:
    preferences().setValue(key, value)
