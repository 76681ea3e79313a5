"""Whether the bed is being recorded; starting that, and looking back at recordings."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject

from drivers.kinds import FILE, PHYSIONET, is_device, kind_of
from monitor.core.formatting import elapsed
from monitor.core.language import in_window, tr
from monitor.recording.recorder import Recorder
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for
from monitor.ui.common.widgets import Badge


@dataclass
class _Recording:
    recorder: Recorder | None = None
    """As the operator wants it; the bed may have yet to attach it."""
    last_folder: Path | None = None


def install(window: MonitorWindow) -> None:
    RecordingControls(window)


class RecordingControls(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self._state = window.kept(_Recording)
        self.badge = Badge()
        self.record = window.add_action(
            "File", tr("Record", context="button"), "Ctrl+R", self._toggle
        )
        self.record.setCheckable(True)
        self.review = window.add_action("File", tr("Review this recording"), "Ctrl+E", self._review)
        window.add_action("File", tr("Recordings…"), "Ctrl+Shift+E", self._choose)
        window.header.trailing.addWidget(self.badge)
        self.review.setIconText(tr("Review", context="button"))
        self._record_button = button_for(self.record)
        window.controls.addWidget(self._record_button)
        window.header.trailing.addWidget(button_for(self.review))
        window.bed_changed.connect(self._take_bed)
        window.refreshed.connect(self._refresh)

    def _take_bed(self) -> None:
        self._state.recorder, self._state.last_folder = self._window.bed.recorder, None

    def _refresh(self) -> None:
        window, recorder = self._window, self._window.bed.recorder
        running = not window.bed.finished.is_set()
        compulsory = is_device(window.plan.source) and not window.plan.no_record
        self.record.setChecked(self._state.recorder is not None)
        self.record.setEnabled(running and not (compulsory and self._state.recorder))
        # Greyed out, it would seem to say that nothing is being recorded.
        self._record_button.setVisible(not (compulsory and self._state.recorder))
        self._state.last_folder = (recorder and recorder.folder) or self._state.last_folder
        is_file = kind_of(window.plan.source) in (FILE, PHYSIONET)
        self.review.setEnabled(is_file or self._state.last_folder is not None)
        self.badge.setToolTip(
            in_window((recorder and recorder.problem) or str(self._state.last_folder or ""))
        )
        if recorder is None:
            self.badge.show_text(tr("NOT RECORDED") if is_device(window.plan.source) else "")
        elif recorder.problem is not None:
            self.badge.show_text(tr("RECORDING FAILED"))
        elif window.timeline is None or recorder.folder is None:
            self.badge.show_text(tr("● REC when data comes") if running else "", theme.MUTED)
        else:
            length = elapsed(window.timeline.now_s - recorder.origin_s)
            text = (
                tr("● REC {length}", length=length)
                if running
                else tr("SAVED {length}", length=length)
            )
            self.badge.show_text(text, theme.TEXT)

    def _toggle(self) -> None:
        bed = self._window.bed
        if self._state.recorder is None:
            self._state.recorder = Recorder(labels=bed.labels)
            bed.attach(self._state.recorder)
        else:
            bed.detach(self._state.recorder)
            self._state.recorder = None

    def _review(self) -> None:
        from monitor.ui.review.launch import open_review, review_source

        if self._state.last_folder is not None:
            open_review(self._state.last_folder, self._window)
        else:
            plan = self._window.plan
            review_source(self._window, plan.source, plan.options, self._window.bed.settings)

    def _choose(self) -> None:
        from monitor.ui.review.launch import choose_recording

        choose_recording(self._window)
