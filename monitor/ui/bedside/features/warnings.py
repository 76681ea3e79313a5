"""A strip for what casts doubt on the figures: a suspect file, or a device's rate that is off."""

from PySide6.QtWidgets import QWidget

from monitor.core.language import in_window, tr
from monitor.live.plan import use_measured_rate
from monitor.ui.bedside.features.open_files import Opener
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.widgets import Text, button, prominent, row


def install(window: MonitorWindow) -> None:
    window.banners.addWidget(WarningStrip(window))


class WarningStrip(QWidget):
    """It cannot be dismissed: it stays for as long as its cause does."""

    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(visible=False)
        self._window = window
        self.label = Text("", 13, theme.AMBER)
        self.label.setWordWrap(True)
        self.use_rate = prominent(button("", self._use_rate), theme.AMBER)
        strip = row(self.label, self.use_rate)
        if (opener := window.findChild(Opener)) is not None:
            strip.addWidget(button(tr("Correct…", context="source"), opener.overrule))
        strip.setStretch(0, 1)
        self.setLayout(strip)
        window.refreshed.connect(self._refresh)

    def _refresh(self) -> None:
        timeline, offered_hz = self._window.timeline, self._window.bed.connection.doubts.offered_hz
        said = [in_window(each) for each in timeline.warnings] if timeline else []
        if timeline is not None and timeline.measured_hz is not None:
            said.append(tr("Figures that depend on the sampling rate are not shown."))
        self.label.setText(" ".join(said))
        self.use_rate.setText(tr("Use {rate_hz:g} Hz", rate_hz=offered_hz or 0))
        self.use_rate.setVisible(offered_hz is not None)
        self.setVisible(bool(said))

    def _use_rate(self) -> None:
        self._window.plan = use_measured_rate(self._window.plan, self._window.bed)
