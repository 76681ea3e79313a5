"""The Test menu: a guided exercise test, the saved tests, and a test found in a file."""

from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from drivers.messages import message
from drivers.source import InputError
from monitor.core.language import tr
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.actions import button_for
from monitor.ui.common.background import Runner, in_background
from monitor.ui.common.language_change import AFTER_WORK
from replay.formats.beat_list import BeatList
from replay.open import open_record_or_beats
from replay.record import Record

GUIDED_TEST = "guided_test"
"""The object name of the page."""
AFTER_TEST = message("The language will change when you leave the exercise test.")


def install(window: MonitorWindow) -> None:
    ExerciseMenu(window)


class ExerciseMenu(QObject):
    """Its screens are imported when first opened, to keep the start quick."""

    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self.guide = window.add_action("Test", tr("Exercise test"), "Ctrl+T", self._guide)
        self.guide.setIconText(tr("Exercise test", context="short button"))
        window.add_action("Test", tr("Saved tests…"), "Ctrl+H", self._show_history)
        window.add_action("Test", tr("Evaluate a file…"), "", self._choose_file)
        window.controls.addWidget(control := button_for(self.guide))
        window.page_shown.connect(control.setHidden)
        window.refreshed.connect(lambda: self.guide.setEnabled(self._may_guide))
        window.language_guards.append(self._why_language_waits)

    def _why_language_waits(self) -> str | None:
        if self._window.findChild(QWidget, GUIDED_TEST) is not None:
            return AFTER_TEST
        return AFTER_WORK if self.findChild(Runner) else None

    @property
    def _may_guide(self) -> bool:
        """Not on a ward's bed, which would keep the test's rate limit when its window closed."""
        return self._window.owns_bed and self._window.findChild(QWidget, GUIDED_TEST) is None

    def _guide(self) -> None:
        from monitor.exercise.protocol import find_protocol
        from monitor.exercise.sheet import ExerciseSheet, Subject
        from monitor.ui.exercise.guided import GuidedTest

        window = self._window
        try:
            if self._may_guide:
                GuidedTest(
                    window, ExerciseSheet(find_protocol(), Subject(window.bed.labels.patient))
                )
        except InputError as error:
            window.warn(error)

    def _show_history(self) -> None:
        from monitor.ui.exercise.history import HistoryWindow

        HistoryWindow(self._window).show()

    def _choose_file(self) -> None:
        """The one being replayed, with its options; else any."""
        window, plan = self._window, self._window.plan
        if window.timeline is None or window.timeline.info.origin != "file":
            path, _ = QFileDialog.getOpenFileName(window, tr("Evaluate a file"))
            plan = plan.with_source(path)
        if plan.source:
            opening = partial(open_record_or_beats, plan.source, plan.options)
            in_background(self, opening, self._evaluate, window.warn)

    def _evaluate(self, record: Record | BeatList) -> None:
        from monitor.exercise.protocol import find_protocol
        from monitor.exercise.room import in_this_room
        from monitor.exercise.sheet import ExerciseSheet
        from monitor.ui.exercise.afterwards import FileWindow

        window = self._window
        try:
            shown = FileWindow(
                record,
                in_this_room(ExerciseSheet(find_protocol())),
                window.bed.settings,
                parent=window,
            )
        except InputError as error:
            window.warn(error)
        else:
            shown.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            shown.show()
