"""The question after a restart. It is a strip, not a dialog, so it holds nothing back."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QWidget

from drivers.messages import MessageKind
from monitor.core.formatting import day_text
from monitor.core.language import tr
from monitor.live.bed import Bed
from monitor.live.restart.patient import answer
from monitor.ui.common import theme
from monitor.ui.common.widgets import Text, button, prominent, row

QUESTION = MessageKind("Monitoring of {bed} broke off at about {time}. Is it the same patient?")
NOTICE = MessageKind(
    "Monitoring of {bed} broke off on {day} at about {time}, so a new patient was started."
)


class RestartStrip(QWidget):
    """Asks about one bed at a time."""

    def __init__(self, beds: Callable[[], Sequence[Bed]]) -> None:
        super().__init__(visible=False)
        self._beds = beds
        self._asked: Bed | None = None
        self.label, self.more = Text("", 15, theme.BLUE, bold=True), Text("", 13, theme.MUTED)
        self.label.setWordWrap(True)
        self.yes = prominent(button(tr("Yes, the same patient"), lambda: self._answer(True)))
        self.no = prominent(button(tr("No, a new patient"), lambda: self._answer(False)))
        self.no.setToolTip(tr("Splits the recording at the gap, and restores the default limits"))
        self.seen = button(tr("OK"), lambda: self._answer(False))
        strip = row(self.label, self.more, self.yes, self.no, self.seen)
        strip.setStretch(0, 1)
        self.setLayout(strip)

    def refresh(self) -> None:
        waiting = [(bed, restart) for bed in self._beds() if (restart := bed.restarted)]
        self.setVisible(bool(waiting))
        if waiting:
            self._asked, restart = waiting[0]
            since = restart.down_since.astimezone()
            values = {"bed": self._asked.title, "day": day_text(since), "time": f"{since:%H:%M}"}
            self.label.setText((QUESTION if restart.recent else NOTICE)(**values))
            more = tr("Beds still to answer for: {beds}", beds=len(waiting))
            self.more.setText(more if waiting[1:] else "")
            self.yes.setVisible(restart.recent)
            self.no.setVisible(restart.recent)
            self.seen.setVisible(not restart.recent)

    def _answer(self, same_patient: bool) -> None:
        if self._asked is not None:
            answer(self._asked, same_patient=same_patient)
        self.refresh()
