"""Play tones with what the system offers, and find out whether that worked."""

import atexit
import importlib
import math
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from queue import SimpleQueue

from drivers.messages import joined, message, message_of
from monitor.core.alarm_catalogue import PRIORITIES
from monitor.events import Priority
from monitor.live.tones import ACCENTED_TICK, ALARM_TONES, SILENCE, TICK, Tone

REPEAT_S = {"high": 6.0, "medium": 15.0, "low": 60.0}
OUTRANKS_FOR_S = 3.0  # with several beds, only the most urgent is heard
PLAYERS = ("afplay",) if sys.platform == "darwin" else ("paplay", "pw-play", "aplay")
ON_WINDOWS = sys.platform == "win32"
PLAYER_TIMEOUT_S = 6.0  # twice the longest tone


class Speaker:
    """Any thread may call it, and no call blocks. An alarm cuts a lesser sound short."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.problem: str | None = None
        """Why the last sound could not be played."""
        self._clock = clock
        self._rung_at = dict.fromkeys(PRIORITIES, -math.inf)
        self._asked_at = dict(self._rung_at)
        self._tones: SimpleQueue[tuple[Tone, int]] = SimpleQueue()
        self._turn = 0
        """Counts interruptions. A tone asked for in an earlier turn is dropped."""
        self._queued = self._done = 0
        self._changed = threading.Condition()
        self._players = list(PLAYERS)
        self._files: dict[Tone, Path] = {}
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._process: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._run, name="sound", daemon=True).start()
        self._play(SILENCE)  # so that a fault shows before the first alarm

    @property
    def busy(self) -> bool:
        return self._done < self._queued

    def ring(self, priority: Priority | None) -> None:
        """Call this often while an alarm should be heard; it spaces the bursts."""
        if priority is None:
            return
        with self._changed:
            now = self._clock()
            higher = PRIORITIES[: PRIORITIES.index(priority)]
            outranked = any(now - self._asked_at[each] < OUTRANKS_FOR_S for each in higher)
            self._asked_at[priority] = now
            if not outranked and now - self._rung_at[priority] >= REPEAT_S[priority]:
                self._rung_at[priority] = now
                self._interrupt()
                self._play(ALARM_TONES[priority])

    def hush(self) -> None:
        """Stop at once. The next alarm then sounds without waiting."""
        with self._changed:
            self._rung_at = dict.fromkeys(PRIORITIES, -math.inf)
            self._interrupt()

    def tick(self, accent: bool) -> None:
        """A late tick would mislead, so one that finds the speaker busy is left out."""
        if not self.busy:
            self._play(ACCENTED_TICK if accent else TICK)

    def test(self) -> None:
        """Play the sound of each priority, lowest first."""
        if not self.busy:
            for priority in reversed(PRIORITIES):
                self._play(ALARM_TONES[priority])

    def _play(self, tone: Tone) -> None:
        with self._changed:
            self._queued += 1
            self._tones.put((tone, self._turn))

    def _interrupt(self) -> None:
        self._turn += 1
        self._changed.notify_all()
        if (process := self._process) is not None:
            process.terminate()

    def _run(self) -> None:
        while True:
            tone, turn = self._tones.get()
            try:
                if turn == self._turn:
                    self._sound(tone, turn)
            except Exception as error:  # whatever it was, the next alarm is tried again
                self.problem = message_of(error) or type(error).__name__
            self._done += 1

    def _sound(self, tone: Tone, turn: int) -> None:
        self._write_files()
        if ON_WINDOWS:
            self._play_on_windows(tone, turn)
        else:
            self._try_players(self._files[tone], turn)

    def _play_on_windows(self, tone: Tone, turn: int) -> None:
        """Only a sound that plays in the background can be stopped, and that must be a file."""
        winsound = importlib.import_module("winsound")
        flags = winsound.SND_FILENAME | winsound.SND_ASYNC | winsound.SND_NODEFAULT
        winsound.PlaySound(str(self._files[tone]), flags)
        self.problem = None
        with self._changed:
            cut_short = self._changed.wait_for(lambda: turn != self._turn, tone.length_s)
        if cut_short:
            winsound.PlaySound(None, 0)

    def _write_files(self) -> None:
        """All are written at the start, so that a disk that fills later silences nothing."""
        if self._files and all(path.exists() for path in self._files.values()):
            return
        self._folder = tempfile.TemporaryDirectory(prefix="cardioscope-")
        tones = (*ALARM_TONES.values(), TICK, ACCENTED_TICK, SILENCE)
        files = {tone: Path(self._folder.name, f"{place}.wav") for place, tone in enumerate(tones)}
        for tone, path in files.items():
            path.write_bytes(tone.wav())
        self._files = files

    def _try_players(self, path: Path, turn: int) -> None:
        failures = []
        for player in filter(shutil.which, list(self._players)):
            failure = self._run_player(player, path, turn)
            if turn != self._turn:  # cut short by us, which says nothing about the player
                return
            if failure is None:
                self._players.sort(key=player.__ne__)  # try it first next time
                self.problem = None
                return
            failures.append(failure)
        self.problem = joined(failures, "; ") or message(
            "no player is installed ({players})", players=PLAYERS
        )

    def _run_player(self, player: str, path: Path, turn: int) -> str | None:
        nothing, command = subprocess.DEVNULL, [player, str(path)]
        with subprocess.Popen(
            command, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE
        ) as run:
            self._process = run
            if turn != self._turn:  # interrupted while it was starting
                run.terminate()
            try:
                complaint = run.communicate(timeout=PLAYER_TIMEOUT_S)[1].decode(errors="replace")
            except subprocess.TimeoutExpired:
                run.kill()
                return message("{player} does not answer", player=player)
        last_line = complaint.strip().rpartition("\n")[2]
        if not run.returncode:
            return None
        return message("{player} failed: {cause}", player=player, cause=last_line or run.returncode)


@cache
def speaker() -> Speaker:
    """The one that all windows share."""
    shared = Speaker()
    atexit.register(shared.hush)
    return shared
