"""The four methods on the selected stretch of a stay, or else on the minutes about the cursor."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from monitor.core.language import tr
from monitor.recording.contents import RecordingContents
from monitor.ui.common.widgets import column

if TYPE_CHECKING:
    from monitor.ui.common.methods.views import MethodViews

DEFAULT_SPAN_S = 300.0


class StretchTab(QWidget):
    """Builds its views, which are slow to load, when it is first looked at."""

    def __init__(self) -> None:
        super().__init__()
        self.views: MethodViews | None = None
        self.cursor_s = 0.0
        self.span_s: tuple[float, float] | None = None
        self._stay: RecordingContents | None = None
        self._shown: object = None
        self._column = column()
        self.setLayout(self._column)

    @property
    def caption(self) -> str:
        if self._stay is None:
            return ""
        start, stop = map(self._stay.when, self._span_in(self._stay))
        if self.span_s:
            return tr("From {start} to {stop}.", start=start, stop=stop)
        return tr(
            "From {start} to {stop}, around the cursor. Drag on the trends to choose.",
            start=start,
            stop=stop,
        )

    def select(self, span_s: tuple[float, float] | None) -> None:
        self.span_s = span_s
        self._refresh()

    def show_stay(self, stay: RecordingContents) -> None:
        before, self._stay = self._stay, stay
        if before is None or before.corrections.fingerprint != stay.corrections.fingerprint:
            self._shown = None
            self._refresh()

    def showEvent(self, _: QShowEvent) -> None:
        self._refresh()

    def _span_in(self, stay: RecordingContents) -> tuple[float, float]:
        from monitor.analysis.stretch import longest_s

        first_s = max(min(self.cursor_s - DEFAULT_SPAN_S / 2, stay.duration_s - DEFAULT_SPAN_S), 0)
        from_s, to_s = self.span_s or (first_s, min(first_s + DEFAULT_SPAN_S, stay.duration_s))
        return from_s, min(to_s, from_s + longest_s(stay.record.info))

    def _refresh(self) -> None:
        if (stay := self._stay) is None or not self.isVisible():
            return
        from monitor.analysis.stretch import analyse_stretch
        from monitor.ui.common.methods.views import MethodViews

        from_s, to_s = self._span_in(stay)
        if self._shown == (from_s, to_s):
            return
        self._shown = (from_s, to_s)
        if self.views is None:
            self.views = MethodViews()
            self._column.addWidget(self.views)
        beats = stay.beats.between(from_s, to_s)
        self.views.show_stretch(
            partial(
                analyse_stretch,
                stay.record,
                from_s,
                to_s,
                stay.settings,
                beats=beats,
                rhythms=stay.rhythms,
            )
        )
