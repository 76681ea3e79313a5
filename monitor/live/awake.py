"""Keep the computer and its screen from sleeping while a device is monitored."""

import logging
import threading
from functools import cache

from drivers.messages import message
from monitor.core.timeline import Timeline
from monitor.pipeline.sinks import Sink

log = logging.getLogger(__name__)

_watching: set["KeepAwake"] = set()
_changed = threading.Condition()


class KeepAwake(Sink):
    """One request to the system serves all beds, on a thread, since the system may be slow."""

    def start(self, timeline: Timeline) -> None:
        with _changed:
            _watching.add(self)
            _start_holder()
            _changed.notify_all()

    def resume(self, timeline: Timeline) -> None:
        pass

    def stop(self) -> None:
        with _changed:
            _watching.discard(self)
            _changed.notify_all()


@cache
def _start_holder() -> None:
    threading.Thread(target=_hold, name="keep awake", daemon=True).start()


def _hold() -> None:
    from wakepy import keep

    while True:
        with _changed:
            _changed.wait_for(lambda: _watching)
        with keep.presenting(on_fail="pass") as mode:
            if not mode.active:
                _warn_once()
            with _changed:
                _changed.wait_for(lambda: not _watching)


@cache
def _warn_once() -> None:
    log.warning(
        message("Cardioscope cannot keep this computer awake; turn off sleep in its settings.")
    )
