"""Find out whether a window can open before Qt tries, because Qt aborts when it cannot."""

import ctypes
import logging
import os
import sys
from functools import cache
from pathlib import Path

from drivers.messages import message

LINUX_PACKAGES = message(
    "On Debian or Ubuntu: {apt}. On Fedora: {dnf}.",
    apt="sudo apt install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1"
    " libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0",
    dnf="sudo dnf install libglvnd-egl libglvnd-glx glib2 dbus-libs fontconfig"
    " libxkbcommon-x11 xcb-util-cursor xcb-util-wm xcb-util-keysyms",
)
REINSTALL = message("Reinstall {package}.", package="PySide6-Essentials")

log = logging.getLogger(__name__)


def can_show_window(*, offscreen_will_do: bool = False) -> bool:
    """Say why on standard error when the answer is no."""
    if offscreen_will_do and _display_problem() is not None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    problem = why_no_window()
    if problem is not None:
        log.warning(message("{problem} Carrying on in the terminal.", problem=problem))
    return problem is None


def why_no_window() -> str | None:
    return _display_problem() or _library_problem()


def _display_problem() -> str | None:
    if sys.platform in ("win32", "darwin"):
        return None
    if os.environ.get("QT_QPA_PLATFORM") or os.environ.get("WAYLAND_DISPLAY"):
        return None
    if not (display := os.environ.get("DISPLAY")):
        return message("There is no display.")
    if _x_server_answers(display):
        return None
    return message("There is no display at DISPLAY={display}.", display=display)


@cache
def _x_server_answers(display: str) -> bool:
    """The connection is left open: a server resets when its last client goes, and Qt comes next."""
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # the library check names what is missing
    xcb.xcb_connect.restype = ctypes.c_void_p
    return not xcb.xcb_connection_has_error(
        ctypes.c_void_p(xcb.xcb_connect(display.encode(), None))
    )


def _library_problem() -> str | None:
    try:
        from PySide6 import QtCore, QtWidgets  # noqa: F401

        if _will_use_x11():
            plugins = QtCore.QLibraryInfo.path(QtCore.QLibraryInfo.LibraryPath.PluginsPath)
            ctypes.CDLL(str(Path(plugins, "platforms", "libqxcb.so")))
    except (ImportError, OSError) as error:
        remedy = LINUX_PACKAGES if sys.platform == "linux" else REINSTALL
        return message(
            "The window needs a library that is missing ({error}). {remedy}",
            error=error,
            remedy=remedy,
        )
    return None


def _will_use_x11() -> bool:
    usual = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    return sys.platform == "linux" and (os.environ.get("QT_QPA_PLATFORM") or usual) == "xcb"
