"""The program's windows."""

import gc

from PySide6.QtWidgets import QApplication, QWidget

PUT_ASIDE = "put_aside"
"""A property of a window that is hidden to uncover an alarm, but is still in use."""


def top_windows() -> list[QWidget]:
    """Collection waits meanwhile: a window freed while PySide wraps the list crashes Python."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return QApplication.topLevelWidgets()
    finally:
        if was_collecting:
            gc.enable()
