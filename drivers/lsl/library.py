"""pylsl is loaded on first use, so that all else works where it has no liblsl."""

from typing import Any

from drivers.messages import message
from drivers.source import InputError


def load_pylsl() -> Any:
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError) as error:  # a missing liblsl is a RuntimeError
        raise InputError(
            message(
                "LSL is not available, because liblsl could not be loaded; install liblsl 1.16 or"
                " later, or set PYLSL_LIB to its file"
            )
        ) from error
    return pylsl
