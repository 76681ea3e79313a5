"""Print or save what the sweep shows, and measure on it while it is frozen."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from monitor.core.language import report_language, speaking, tr
from monitor.report.printout import LiveMoment, Printout
from monitor.ui.bedside.calipers import Calipers
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for
from monitor.ui.common.printing import Printer
from monitor.ui.common.widgets import Badge

SAID_MS = 4000


def install(window: MonitorWindow) -> None:
    StripControls(window)


class StripControls(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self._frozen: LiveMoment | None = None
        self.calipers, self.said = Calipers(window.sweep), Badge()
        self.printer = printer = Printer(window, self._say)
        self._fade = QTimer(self, singleShot=True, interval=SAID_MS)
        self._fade.timeout.connect(self.said.hide)
        self.print = window.add_action(
            "File", tr("Print a strip…"), "Ctrl+P", lambda: self._send(printer.print_strip)
        )
        self.save = window.add_action(
            "File", tr("Save a strip as PDF…"), "Ctrl+S", lambda: self._send(printer.save_strip)
        )
        self.print.setIconText(tr("Print", context="short button"))
        window.controls.addWidget(button_for(self.print))
        window.header.trailing.addWidget(self.said)
        window.sweep.rearranged.connect(self._follow_freezing)
        window.refreshed.connect(self._refresh)

    def _refresh(self) -> None:
        for action in (self.print, self.save):
            action.setEnabled(self._window.timeline is not None and self._window.sweep.isVisible())

    def _follow_freezing(self) -> None:
        """The stream forgets its signal after some minutes, and a trace may stay frozen longer."""
        self.calipers.timeline = self._window.timeline
        self._frozen = (self._frozen or self._now()) if self._window.sweep.frozen else None

    def _now(self) -> LiveMoment | None:
        timeline = self._window.timeline
        return None if timeline is None else LiveMoment(timeline, self._window.bed.labels)

    def _send(self, to: Callable[[Printout], None]) -> None:
        if (moment := self._frozen or self._now()) is not None:
            with speaking(report_language()):
                strip = moment.strip(self._window.sweep.leads, self.calipers.span_s)
            to(strip)

    def _say(self, text: str) -> None:
        self.said.show_text(text, theme.BLUE)
        self._fade.start()
