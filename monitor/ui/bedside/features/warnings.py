"""A strip for what casts doubt on the figures: a suspect file, or a device's rate that is off."""

from PySide6.QtWidgets import QWidget

from drivers.messages import in_window
from monitor.ui.bedside.features.open_files import Opener
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.widgets import ElidedText, button, row


def install(window: MonitorWindow) -> None:
    window.banners.addWidget(WarningStrip(window))


class WarningStrip(QWidget):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(visible=False)
        self._window = window
        self.label = ElidedText("", 13, theme.AMBER)
        strip = row(self.label)
        if (opener := window.findChild(Opener)) is not None:
            strip.addWidget(button("Correct…", opener.overrule))
        strip.addWidget(button("Dismiss", self.hide))
        strip.setStretch(0, 1)
        self.setLayout(strip)
        window.bed_changed.connect(self.label.clear)
        window.refreshed.connect(self._refresh)

    def _refresh(self) -> None:
        text = " ".join(map(in_window, self._window.bed.warnings))
        if text != self.label.text() or not text:  # one that was dismissed stays so
            self.label.setText(text)
            self.setVisible(bool(text))
