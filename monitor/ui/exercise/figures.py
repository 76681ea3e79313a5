"""The figures of a finished test as cards: alerts, headlines, trends, pressures and tables."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QScrollArea, QSizePolicy, QWidget

from monitor.core.language import tr
from monitor.exercise import wording
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.notes import alerts_of, remarks
from monitor.ui.common import theme
from monitor.ui.common.widgets import SPACING, Card, ElidedText, column, row
from monitor.ui.exercise.parts import Banner, TableCard, TextCard, is_cramped, paragraph
from monitor.ui.exercise.pressures import PressureCard
from monitor.ui.exercise.trends import RateCard, index_cards

TABLES_WIDTH_PX, CRAMPED_TABLES_WIDTH_PX = 730, 510
LEAST_PLOTS_PX = 480


class Tile(Card):
    def __init__(self) -> None:
        super().__init__(" ")
        self.value, self.detail = ElidedText("", 28, bold=True), paragraph()
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.body.addWidget(self.value)
        self.body.addWidget(self.detail, 1)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)


class FigureCards(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.alerts, self.tiles = Banner(15), [Tile() for _ in range(4)]
        self.rate, self.indices = RateCard(), index_cards()
        for card in (self.rate, *self.indices):
            card.figures.hide()
        self.pressures = PressureCard(columns=4)
        self.conclusion, self.notes = (
            TextCard(tr("CONCLUSION")),
            TextCard(tr("NOTES", context="remarks"), theme.AMBER),
        )
        self.pulse, self.criteria = (
            TableCard(tr("PULSE: beats counted (bpm)")),
            TableCard(tr("CRITERIA")),
        )
        self.figures = TableCard(tr("MEASUREMENTS", context="exercise test"), header=False)
        self.hrv = TableCard(tr("HRV AT REST"), header=False)
        self.ectopy = TableCard(tr("ECTOPIC BEATS AND ST"))
        self.earlier = TableCard(tr("COMPARED WITH EARLIER TESTS"), size_px=12)
        self.earlier.hide()
        self.st = paragraph("", 13, theme.TEXT)
        self.ectopy.body.insertWidget(2, self.st)
        self._has_ecg = True
        self._pairs = (row(self.figures, self.criteria), row(self.hrv, self.ectopy))
        tables, self._scroll = QWidget(), QScrollArea(widgetResizable=True)
        upper = (self.conclusion, self.notes, self.earlier, self._pairs[0])
        tables.setLayout(column(*upper, self.pulse, self._pairs[1], None))
        self._scroll.setWidget(tables)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._plots = column(self.rate, row(*self.indices), self.pressures)
        self._plots.setStretch(0, 5)
        layout = column(self.alerts, row(*self.tiles), row(self._plots, self._scroll))
        layout.setStretch(2, 1)
        self.setLayout(layout)

    def show_result(self, result: ExerciseResult) -> None:
        self._has_ecg = result.seen.has_ecg
        self.alerts.show_lines(alerts_of(result))
        for tile, headline in zip(self.tiles, wording.headlines(result), strict=True):
            tile.title.setText(headline.title.upper())
            tile.value.setText(headline.value)
            tile.detail.setText(headline.detail)
        self.conclusion.show_lines(result.sheet.conclusion.splitlines())
        self.notes.show_lines(remarks(result))
        self.pulse.show_rows(wording.pulse_rows(result))
        self.figures.show_rows(wording.figure_rows(result))
        self.criteria.show_rows(wording.criteria_rows(result), wording.missed_rows(result))
        self.criteria.setToolTip("\n".join(wording.basis_lines(result)))
        self.hrv.show_rows(wording.hrv_rows(result))
        self.ectopy.show_rows(wording.ectopy_rows(result))
        self.st.setText(wording.largest_st_text(result))
        self.pressures.show_pressures(result.sheet.pressure_minutes, result.sheet.pressures)
        self._draw_trends(result)
        self._fit()

    def scroll_by(self, pages: int) -> None:
        bar = self._scroll.verticalScrollBar()
        bar.setValue(bar.value() + pages * bar.pageStep())

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        cramped, way = is_cramped(self), QBoxLayout.Direction
        # A language with longer words gets wider tables, as far as the plots can spare the room.
        bar_px = self._scroll.verticalScrollBar().sizeHint().width()
        figures_px, criteria_px, pulse_px = (
            card.sizeHint().width() for card in (self.figures, self.criteria, self.pulse)
        )
        pair_px = max(figures_px + SPACING + criteria_px + bar_px, TABLES_WIDTH_PX)
        stacked = cramped or pair_px > max(self.width() - LEAST_PLOTS_PX, TABLES_WIDTH_PX)
        least_px = CRAMPED_TABLES_WIDTH_PX if cramped else TABLES_WIDTH_PX
        single_px = max(criteria_px + bar_px, pulse_px + bar_px, least_px)
        self._scroll.setFixedWidth(single_px if stacked else pair_px)
        for pair in self._pairs:
            pair.setDirection(way.TopToBottom if stacked else way.LeftToRight)
        for card in self.indices:
            card.setVisible(self._has_ecg and not cramped)
        self._plots.setStretch(1, 4 if self._has_ecg and not cramped else 0)
        self.pressures.title.setVisible(not cramped)
        self.alerts.setFont(theme.font(13 if cramped else 15, bold=True))
        for tile in self.tiles:
            tile.value.setFont(theme.font(18 if cramped else 28, bold=True))
            tile.detail.setFont(theme.font(11 if cramped else 13))

    def _draw_trends(self, result: ExerciseResult) -> None:
        recovery, courses = result.span("recovery"), (result.fixed_index, result.aligned_index)
        self.rate.show_rates(*result.pulse.trend(*result.whole), result.rate_band)
        for card, course in zip(self.indices, courses, strict=True):
            card.show_index(course.series, course.band, tr("too little clean signal at rest"))
        backs_s = [result.recovery.time_s, *(course.mark_s for course in courses)]
        for each, back_s in zip((self.rate, *self.indices), backs_s, strict=True):
            each.show_phases(result.sheet.phases, *result.whole)
            each.mark_recovery(None if back_s is None or recovery is None else recovery[0] + back_s)
