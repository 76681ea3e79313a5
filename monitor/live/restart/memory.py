"""The beds that windows have had, kept on disk so that they can be brought back."""

import json
import logging
import os
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple

from platformdirs import user_config_path

from drivers.kinds import FILE, is_device, kind_of, short_name
from drivers.messages import message
from drivers.options import SourceOptions
from drivers.source import InputError
from monitor.live.bed import Bed
from monitor.live.plan import BedPlan
from monitor.live.restart.state import settings_from
from monitor.recording.labels import Labels
from monitor.recording.lock import FileLock
from monitor.recording.signal_files import open_private
from monitor.settings import Settings

LOOK_EVERY_S, ALIVE_EVERY_S = 0.5, 20.0
SAME_PATIENT_S = 900.0
CLOCK_SLACK_S = 60.0  # a clock that is further behind says nothing of how long the bed was down

Place = Literal["window", "ward"]

log = logging.getLogger(__name__)
_shutting_down = threading.Event()


@dataclass(frozen=True)
class RememberedBed:
    path: Path
    place: Place
    added: float
    """Unix time, like `alive`. A ward's tiles stand in this order."""
    alive: float
    interrupted: bool
    """Whether it was still running then, rather than closed by its operator."""
    plan: BedPlan
    """With the patient's labels and settings, if it was interrupted."""
    folder: Path | None
    """The recording that was being written."""

    @property
    def recent(self) -> bool:
        """Whether it broke off so lately that its patient is likely still there."""
        return self.interrupted and -CLOCK_SLACK_S <= time.time() - self.alive <= SAME_PATIENT_S

    def has_device(self, source: str) -> bool:
        """Whether that is its device, however it is to be read."""
        own = self.plan.source
        alike = (kind_of(own), short_name(own)) == (kind_of(source), short_name(source))
        return alike and is_device(source)


def recall(place: Place | None = None) -> list[RememberedBed]:
    """Those that no running program has, of one place or both, in the order they were added."""
    found = []
    for path in _folder().glob("*.json"):
        try:
            FileLock(path.with_suffix(".lock"), create=True).release()
            found.append(_read(path))
        except BlockingIOError:
            continue
        except (OSError, InputError, ValueError, KeyError, TypeError, AttributeError) as error:
            log.warning(
                message(
                    "The remembered bed in {path} cannot be read: {error}", path=path, error=error
                )
            )
    found.sort(key=lambda each: each.added)
    return [each for each in found if place in (None, each.place)]


def expect_restart() -> None:
    """The system is ending this program, so the beds that stop now were not closed by anyone."""
    _shutting_down.set()


class _Facts(NamedTuple):
    """What a bed's file is made from. Comparing these costs a large ward next to nothing."""

    running: bool
    plan: BedPlan
    labels: Labels
    settings: Settings
    chosen_hz: float | None
    folder: Path | None

    def state(self) -> dict[str, Any]:
        plan = self.plan
        source = str(Path(plan.source).absolute()) if kind_of(plan.source) is FILE else plan.source
        state: dict[str, Any] = {
            "running": self.running,
            "source": source,
            "options": asdict(plan.options) | {"rate_hz": self.chosen_hz or plan.options.rate_hz},
            "no_record": plan.no_record,
            "publish": plan.publish,
            "labels": {"bed": self.labels.bed},
            "settings": {"mains": self.settings.mains},
        }
        if self.running:  # nothing of a patient is kept here for longer than it is needed
            state |= {"labels": asdict(self.labels), "settings": asdict(self.settings)}
            state["folder"] = self.folder and str(self.folder)
            state["record_to"] = plan.record_to and str(plan.record_to.resolve())
        return state


class BedMemory:
    """Keeps a bed's file up to date, on a thread of its own, until the bed is stopped."""

    def __init__(self, place: Place, plan: Callable[[], BedPlan], bed: Bed) -> None:
        """It takes the place of the beds remembered before, but for those that may yet resume."""
        self._fixed = {"place": place, "added": time.time()}
        self._plan, self._bed = plan, bed
        self._path = _folder() / f"{uuid.uuid4().hex}.json"
        self._lock: FileLock | None = None
        self._written: _Facts | None = None
        self._written_at = 0.0
        self._ended, self._writing = threading.Event(), threading.Lock()
        self._failed = False
        self._update()
        for earlier in recall():
            # Left alone, it would bring back a patient whom the device has since left.
            taken_over = earlier.interrupted and earlier.has_device(plan().source)
            may_resume = earlier.recent and is_device(earlier.plan.source)
            if taken_over or (earlier.place == place and not may_resume):
                _forget(earlier.path)
        bed.on_stop.append(self._end)
        threading.Thread(target=self._run, name="bed memory", daemon=True).start()

    def forget(self) -> None:
        self._end()
        _forget(self._path)

    def _run(self) -> None:
        while not self._ended.wait(LOOK_EVERY_S):
            self._update()

    def _end(self) -> None:
        self._update(last=True)
        if self._lock is not None:
            self._lock.release()

    def _update(self, *, last: bool = False) -> None:
        with self._writing:
            if self._ended.is_set():
                return
            if last:
                self._ended.set()
            bed, recorder = self._bed, self._bed.recorder
            facts = _Facts(
                not last or _shutting_down.is_set(),
                self._plan(),
                bed.labels,
                bed.settings,
                bed.connection.chosen_hz,
                recorder.folder if recorder else None,
            )
            if facts != self._written or time.monotonic() - self._written_at > ALIVE_EVERY_S:
                self._written, self._written_at = facts, time.monotonic()
                try:
                    self._write(
                        json.dumps(self._fixed | facts.state() | {"alive": time.time()}, indent=1)
                    )
                except OSError as error:
                    if not self._failed:
                        log.warning(
                            message(
                                "This bed will not come back after a restart: {error}", error=error
                            )
                        )
                    self._failed = True

    def _write(self, text: str) -> None:
        """In one step and through to the disk, since the next thing may be a power cut."""
        self._path.parent.mkdir(0o700, parents=True, exist_ok=True)
        self._lock = self._lock or FileLock(self._path.with_suffix(".lock"), create=True)
        draft = self._path.with_suffix(".new")
        with open_private(draft) as file:
            file.write(text.encode("ascii"))
            file.truncate()
            os.fsync(file.fileno())
        draft.replace(self._path)


def _folder() -> Path:
    return user_config_path("cardioscope", appauthor=False) / "beds"


def _forget(path: Path) -> None:
    for each in (path, path.with_suffix(".lock")):
        with suppress(OSError):
            each.unlink()


def _read(path: Path) -> RememberedBed:
    state = json.loads(path.read_bytes())
    known = {each.name for each in fields(SourceOptions)}
    options = {key: value for key, value in state["options"].items() if key in known}
    options["leads"] = tuple(options["leads"])
    folder, record_to = (state.get(key) and Path(state[key]) for key in ("folder", "record_to"))
    plan = BedPlan(
        str(state["source"]),
        SourceOptions(**options),
        settings_from(state["settings"]),
        record_to=record_to,
        no_record=bool(state["no_record"]),
        labels=Labels(state["labels"]["bed"], state["labels"].get("patient", "")),
        publish=state["publish"],
    )
    added, alive = float(state["added"]), float(state["alive"])
    return RememberedBed(path, state["place"], added, alive, bool(state["running"]), plan, folder)
