"""The commands that correct beats and mark stretches, with undo and redo."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from drivers.messages import message
from drivers.source import InputError
from dsp.kernel import Floats
from monitor.analysis.figure_tables import lasting
from monitor.core import spans
from monitor.core.language import in_window, tr
from monitor.recording.beats import among
from monitor.recording.contents import RecordingContents
from monitor.recording.corrections import (
    BeatCorrection,
    Correction,
    StretchKind,
    StretchMark,
    Verdict,
)
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for, menu_action, warn
from monitor.ui.common.widgets import Text, row
from monitor.ui.review.ecg_panel import EcgPanel
from monitor.ui.review.tiles import TileGrid

CLOSEST_BEATS_S = 0.12
VERDICTS: dict[Verdict, tuple[str, str, str]] = {
    "N": (message("Mark as normal"), "N", "N"),
    "S": (message("Mark as supraventricular"), "S", "S"),
    "V": (message("Mark as ventricular"), "V", "V"),
    "Q": (message("Mark as paced or unclear"), "Q", "Q"),
    "artefact": (
        message("Mark as artefact: no interval is measured across it"),
        "X",
        message("Artefact"),
    ),
    "removed": (
        message("Remove a false beat: its two intervals become one"),
        "Del",
        message("Remove", context="beat"),
    ),
}
STRETCH_KINDS: dict[StretchKind, tuple[str, str, str]] = {
    "noise": (message("Mark as noise"), "Shift+X", message("Noise")),
    "af": (message("Mark as atrial fibrillation or flutter"), "F", message("AF")),
    "not_af": (message("Mark as not AF"), "Shift+F", message("Not AF")),
    "cleared": (message("Clear the marks in the selection"), "Shift+Del", message("Unmark")),
}
"""The command, its key, and its button."""


class Corrector(QObject):
    """Beat commands go to the tiles that have the focus, or else to the beat at the cursor."""

    corrected = Signal(RecordingContents, str)
    """The recording as it now is, and what was done."""

    def __init__(self, window: QWidget, ecg: EcgPanel, beats: QMenu, stretches: QMenu) -> None:
        super().__init__(window)
        self._window, self._ecg = window, ecg
        self.undone: list[Correction] = []
        """What redo brings back, the next one last."""
        self.verdicts = {
            verdict: _command(beats, *words, partial(self._judge, verdict))
            for verdict, words in VERDICTS.items()
        }
        self.add = _command(beats, tr("Add a beat at the cursor"), "B", tr("Add"), self._add)
        beats.addSeparator()
        self.undo = _command(
            beats, tr("Undo the last correction"), "Ctrl+Z", tr("Undo"), self._undo
        )
        self.redo = _command(beats, tr("Redo"), "Ctrl+Y", tr("Redo"), self._redo)
        self.redo.setShortcuts([self.redo.shortcut(), QKeySequence("Ctrl+Shift+Z")])
        self.marks = {
            kind: _command(stretches, *words, partial(self._mark, kind))
            for kind, words in STRETCH_KINDS.items()
        }
        self.target = Text("", 12, theme.TEXT, bold=True)
        commands = (*self.verdicts.values(), self.add, self.undo)
        self.buttons = row(self.target, *map(button_for, commands))
        self.buttons.setSpacing(4)
        ecg.view.moved.connect(self.follow)
        ecg.view.double_clicked.connect(self.add.trigger)
        ecg.view.addActions([*commands, *self.marks.values()])

    def serve(self, grid: TileGrid) -> None:
        grid.selection_changed.connect(self.follow)
        # Queued, since the focus also goes while the window is being destroyed.
        grid.focus_changed.connect(self.follow, Qt.ConnectionType.QueuedConnection)
        grid.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        grid.addActions(list(self.verdicts.values()))

    def follow(self) -> None:
        """Offer what can be done now."""
        view, count = self._ecg.view, len(self._target_s())
        stay = None if view.shows_original else view.stay
        self.target.setText(tr("{count:,} beat:", "{count:,} beats:", count=count) if count else "")
        for action in self.verdicts.values():
            action.setEnabled(stay is not None and count > 0)
        for action in self.marks.values():
            action.setEnabled(stay is not None and view.stretch_s is not None)
        self.add.setEnabled(
            stay is not None
            and not view.isHidden()
            and stay.beats.nearest(view.cursor_s, CLOSEST_BEATS_S) is None
            and not spans.holds(stay.corrections.noise_s, np.array([view.cursor_s])).any()
        )
        self.undo.setEnabled(stay is not None and bool(stay.corrections))
        self.redo.setEnabled(stay is not None and bool(self.undone))

    def apply(self, correction: Correction) -> None:
        if self._store(correction):
            self.undone.clear()
            self.follow()

    def _target_s(self) -> Floats:
        view = self._ecg.view
        if isinstance(focus := self._window.focusWidget(), TileGrid) and focus.isVisible():
            return focus.beats_selected_s()
        if view.stay is None or view.isHidden():
            return np.empty(0)
        cursor_s = np.array([view.cursor_s])
        return cursor_s[among(cursor_s, view.stay.beats.times_s)]

    def _judge(self, verdict: Verdict) -> None:
        """Of many beats, those that already have the label are not counted as corrected."""
        if (stay := self._ecg.view.stay) is None:
            return
        times_s, beats = self._target_s(), stay.beats
        if len(times_s) > 1:
            times_s = times_s[~among(times_s, beats.times_s[beats.labels == verdict])]
        if len(times_s):
            self.apply(BeatCorrection(times_s, verdict))

    def _mark(self, kind: StretchKind) -> None:
        if (stretch_s := self._ecg.view.stretch_s) is not None:
            self.apply(StretchMark(*stretch_s, kind))
            self._ecg.view.stretch_chosen.emit(0.0, 0.0)

    def _add(self) -> None:
        if (peak_s := self._ecg.peak_near_cursor_s()) is not None:
            self._ecg.view.setFocus()
            self._ecg.view.go_to(peak_s, centre=False)
            self.apply(BeatCorrection(np.array([peak_s]), "N"))

    def _undo(self) -> None:
        def take_back(stay: RecordingContents) -> str:
            if (undone := stay.journal.undo_edit()) is None:
                return ""
            self.undone.append(undone)
            return tr("Undone: {correction}", correction=describe(undone))

        self._change(take_back)

    def _redo(self) -> None:
        if self.undone and self._store(self.undone[-1]):
            self.undone.pop()
            self.follow()

    def _store(self, correction: Correction) -> bool:
        def write(stay: RecordingContents) -> str:
            stay.journal.correct(correction)
            return tr("{correction} Ctrl+Z undoes it.", correction=describe(correction))

        return self._change(write)

    def _change(self, write: Callable[[RecordingContents], str]) -> bool:
        if (stay := self._ecg.view.stay) is None:
            return False
        try:
            said, corrections = write(stay), stay.journal.corrections()
        except InputError as error:
            warn(self._window, tr("The change was not saved: {error}", error=error))
            return False
        self.corrected.emit(replace(stay, corrections=corrections), said)
        return True


def describe(correction: Correction) -> str:
    if isinstance(correction, StretchMark):
        length = lasting(correction.stop_s - correction.start_s)
        return {
            "noise": tr("{length} marked as noise.", length=length),
            "af": tr("{length} marked as AF.", length=length),
            "not_af": tr("{length} marked as not AF.", length=length),
            "cleared": tr("{length} cleared of marks.", length=length),
        }[correction.kind]
    count, label = len(correction.times_s), correction.verdict
    if label == "removed":
        return tr("{count:,} beat removed.", "{count:,} beats removed.", count=count)
    if label == "artefact":
        return tr(
            "{count:,} beat marked as artefact.", "{count:,} beats marked as artefact.", count=count
        )
    return tr(
        "{count:,} beat marked as {label}.",
        "{count:,} beats marked as {label}.",
        count=count,
        label=label,
    )


def _command(
    menu: QMenu, text: str, key: str, brief: str, on_trigger: Callable[[], object]
) -> QAction:
    action = menu_action(menu, text, key, on_trigger)
    action.setIconText(in_window(brief))
    action.setAutoRepeat(False)  # a key that is held must not relabel group after group
    action.setEnabled(False)
    return action
