"""The review window: a tab for each way of looking at a recording, over the ECG at one moment."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence
from PySide6.QtWidgets import QMessageBox, QSplitter, QTabWidget, QWidget

from drivers.messages import message
from drivers.source import InputError
from monitor.analysis.figure_tables import describe_program, lasting
from monitor.analysis.templates import group_beats
from monitor.analysis.trends import event_bars
from monitor.core.language import in_window, tr
from monitor.events import Note
from monitor.recording.contents import RecordingContents
from monitor.recording.reader import Recording
from monitor.ui.bedside.dialogs import NoteDialog
from monitor.ui.common import theme
from monitor.ui.common.actions import button_for
from monitor.ui.common.application import fit_to_screen
from monitor.ui.common.base_window import BaseWindow
from monitor.ui.common.widgets import ElidedText, Text, column, row
from monitor.ui.review.conclusion import ConclusionTab
from monitor.ui.review.corrector import Corrector
from monitor.ui.review.disclosure import DisclosureTab
from monitor.ui.review.ecg_panel import EcgPanel
from monitor.ui.review.episodes import EpisodesTab
from monitor.ui.review.header import Header
from monitor.ui.review.intervals import IntervalsTab
from monitor.ui.review.lists import EventList
from monitor.ui.review.loading import Loaded, Loader
from monitor.ui.review.place import Place
from monitor.ui.review.progress import TITLE
from monitor.ui.review.stretch import StretchTab
from monitor.ui.review.summary import SummaryView
from monitor.ui.review.templates import TemplatesTab
from monitor.ui.review.traces import Traces
from monitor.ui.review.trends import TrendLanes

EVENTS_WIDTH_PX = 450
SHARES = (1650, 1000)  # of the height, for the tabs and the ECG
SHORTEST_STRETCH_S, SHORTEST_STUDIED_S = 0.3, 5.0
BEAT_MENU, STRETCH_MENU = message("Beat", context="menu"), message("Stretch", context="menu")
TRENDS_HINT = message("Click to see the ECG, drag to select. The wheel zooms, Shift+drag pans.")
ECG_HINT = message("ECG: click a beat to correct it, drag to measure, Shift+drag to select.")


class ReviewWindow(BaseWindow):
    another_wanted = Signal()
    corrected = Signal()

    def __init__(self, recording: Recording) -> None:
        super().__init__(TITLE, ("File", BEAT_MENU, STRETCH_MENU, "View"))
        self.manual_topic = "review"
        self.recording = recording
        self.stay: RecordingContents | None = None
        """None until the recording has been read, which is done off this thread."""
        self.loader = Loader(self, recording)
        self._loaded: Loaded | None = None
        self._grouped_by: object = None
        self.conclusion = ConclusionTab(recording)
        self._make_parts()
        self._connect_loader()
        fit_to_screen(self)
        self.ecg.view.setFocus()

    def rebuild(self) -> None:
        """What was read and sorted is shown again as it is, so this is quick for any recording."""
        place, corrector, stay = Place(self), self.corrector, self.stay
        self.tabs.blockSignals(True)
        super().rebuild()
        self.conclusion.reword()
        self._make_parts()
        self.corrector.undone = corrector.undone
        corrector.deleteLater()
        self._body.show()
        if self._loaded is not None and stay is not None:
            self._show(replace(self._loaded, stay=stay))
            self._show_groups(afresh=True)
            self.header.show_growth(self.loader.grows)
        if self.loader.failure is not None:
            self.header.show_failure(self.loader.failure)
        place.restore(self)
        self.corrector.follow()
        self._hint()

    def _make_parts(self) -> None:
        self.trends, self.events, self.summary = TrendLanes(), EventList(), SummaryView()
        self.templates, self.episodes, self.intervals = (
            TemplatesTab(),
            EpisodesTab(),
            IntervalsTab(),
        )
        self.disclosure, self.stretch = DisclosureTab(), StretchTab()
        self.status = ElidedText("", 12, theme.MUTED)
        self._add_tabs()
        self.ecg = EcgPanel(self._menus["View"])
        self.corrector = Corrector(
            self, self.ecg, self._menus[BEAT_MENU], self._menus[STRETCH_MENU]
        )
        self.add_action("File", tr("Open…"), "Ctrl+O", self.another_wanted.emit)
        self.header = Header(
            self.recording, self._menus["File"], self.ecg.view, self.conclusion, self.say
        )
        self._add_actions()
        self._build()
        self._connect()

    @property
    def busy(self) -> bool:
        return self.loader.busy

    def say(self, text: str) -> None:
        self.status.show_text(text, theme.TEXT)

    def select(self, from_s: float, to_s: float) -> None:
        """The stretch that is marked, studied and exported. One of no length selects nothing."""
        from_s, to_s = max(from_s, 0.0), min(to_s, self.recording.duration_s)
        span_s = (from_s, to_s) if to_s - from_s >= SHORTEST_STRETCH_S else None
        self.ecg.view.select(span_s)
        self.trends.show_stretch(*(span_s or (0.0, 0.0)))
        self.disclosure.lines.stretch_s = span_s or (0.0, 0.0)
        self.disclosure.lines.viewport().update()
        self.stretch.select(span_s if to_s - from_s >= SHORTEST_STUDIED_S else None)
        self.header.only_stretch.setEnabled(span_s is not None)
        self._selection.setVisible(span_s is not None)
        if span_s is not None and self.stay is not None:
            length, start = lasting(to_s - from_s), self.stay.when(from_s)
            self._selected.setText(tr("{length} from {start}:", length=length, start=start))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.conclusion.save() and event.spontaneous():
            self.tabs.setCurrentWidget(self.conclusion)
            question = tr("The conclusion could not be saved. Close without it?")
            answer = QMessageBox.question(self, "Cardioscope", question)
            event.setAccepted(answer == QMessageBox.StandardButton.Yes)

    def _add_tabs(self) -> None:
        overview = QWidget()
        self.events.setFixedWidth(EVENTS_WIDTH_PX)
        overview.setLayout(row(self.trends, self.events))
        self.tabs = QTabWidget()
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        tabs = {
            tr("Trends"): overview,
            tr("Templates"): self.templates,
            tr("Episodes"): self.episodes,
            tr("RR intervals"): self.intervals,
            tr("Full disclosure"): self.disclosure,
            tr("Figures", context="tab"): self.summary,
            tr("Selected stretch"): self.stretch,
            tr("Conclusion"): self.conclusion,
        }
        for number, (title, tab) in enumerate(tabs.items(), 1):
            self.tabs.addTab(tab, title)
            go = self.add_action("View", title, str(number), partial(self._go_to_tab, tab))
            go.setShortcuts([go.shortcut(), QKeySequence(f"Ctrl+{number}")])  # for while typing
            self.tabs.setTabToolTip(number - 1, go.toolTip())
        self._menus["View"].addSeparator()

    def _add_actions(self) -> None:
        view = self.ecg.view

        def select_from_cursor() -> None:
            stop_s = view.stretch_s[1] if view.stretch_s else 0.0
            self.select(view.cursor_s, stop_s if stop_s > view.cursor_s else float("inf"))

        def select_to_cursor() -> None:
            start_s = view.stretch_s[0] if view.stretch_s else view.cursor_s
            self.select(start_s if start_s < view.cursor_s else 0.0, view.cursor_s)

        def step(by: int) -> None:
            self.events.step(by, view.cursor_s)

        note = self.add_action("File", tr("Add a note at the cursor…"), "M", self._add_note)
        note.setIconText(tr("Note…"))
        self.header.buttons.insertWidget(0, button_for(note))
        self.add_action("File", tr("Close"), "Ctrl+Q", self.close)
        for name in (STRETCH_MENU, "View"):
            self._menus[name].addSeparator()
        self.add_action(
            STRETCH_MENU, tr("Start the selection at the cursor"), "[", select_from_cursor
        )
        self.add_action(STRETCH_MENU, tr("End the selection at the cursor"), "]", select_to_cursor)
        self.add_action(
            STRETCH_MENU, tr("Clear the selection and the calipers"), "Esc", self._let_go
        )
        self.add_action("View", tr("Templates of the next class"), "C", self.templates.next_class)
        self.add_action("View", tr("Change the order of beats or episodes"), "T", self._sort_anew)
        self.hide_ecg = self.add_action("View", tr("Hide the large ECG"), "H", self._fold)
        self.hide_ecg.setCheckable(True)
        self.add_action("View", tr("Previous event"), "Up", lambda: step(-1))
        self.add_action("View", tr("Next event"), "Down", lambda: step(1))
        self.add_action("View", tr("Zoom the trends in"), "+", lambda: self.trends.zoom(2))
        self.add_action("View", tr("Zoom the trends out"), "-", lambda: self.trends.zoom(0.5))
        self.add_action(
            "View", tr("Show the whole recording, and clear the selection"), "0", self._reset_view
        )

    def _build(self) -> None:
        self.ecg.tools.addLayout(self.corrector.buttons)
        self._selection, self._selected = QWidget(), Text("", 12, theme.BLUE, bold=True)
        marks = row(self._selected, *map(button_for, self.corrector.marks.values()))
        marks.setSpacing(4)
        marks.setContentsMargins(0, 0, 0, 3)
        self._selection.setLayout(marks)
        corner = QWidget()
        corner.setLayout(row(self._selection))
        self.tabs.setCornerWidget(corner)
        self._selection.hide()
        self.splitter = splitter = QSplitter(
            Qt.Orientation.Vertical, handleWidth=6, childrenCollapsible=False
        )
        splitter.addWidget(self.tabs)
        splitter.addWidget(self.ecg)
        splitter.setSizes(SHARES)
        layout, self._body = column(self.header, splitter, self.status), QWidget()
        layout.setSpacing(4)
        layout.setStretch(1, 1)
        layout.setContentsMargins(10, 2, 10, 4)
        self._body.setLayout(layout)
        self.setCentralWidget(self._body)
        self._hint()

    def _connect(self) -> None:
        view, lines = self.ecg.view, self.disclosure.lines
        for part in (
            self.trends,
            self.events,
            self.templates,
            self.episodes,
            self.intervals,
            lines,
        ):
            part.time_chosen.connect(view.go_to)
        for selecting in (self.trends, self.episodes, lines, view):
            selecting.stretch_chosen.connect(self.select)
        self.trends.stretch_chosen.connect(lambda from_s, _: view.go_to(from_s))
        grids = (self.templates.grid, self.templates.sheet.grid, self.intervals.sheet.grid)
        for grid in (*grids, self.episodes.strips):
            self.corrector.serve(grid)
        view.moved.connect(self._follow_cursor)
        self.tabs.currentChanged.connect(lambda _: self._go_to_tab(self.tabs.currentWidget()))
        self.corrector.corrected.connect(self._show_correction)
        self.header.rhythms_named.connect(self.loader.reload)

    def _connect_loader(self) -> None:
        """Once, and so not to the parts themselves, which `rebuild` replaces."""
        loader = self.loader
        self.conclusion.renamed.connect(loader.reload)
        loader.loaded.connect(self._show)
        loader.sorted.connect(partial(self._show_groups, afresh=True))
        loader.sorting.connect(lambda share: self.templates.show_progress(share))
        loader.growing.connect(lambda: self.header.show_growth(loader.grows))
        loader.failed.connect(lambda: self.header.show_failure(loader.failure or ""))

    def _show(self, loaded: Loaded) -> None:
        first, self._loaded = self.stay is None, loaded
        self.recording, self.stay = loaded.recording, loaded.stay
        stay, figures, traces = loaded.stay, loaded.figures, Traces(loaded.stay, loaded.ranges)
        self.header.show_stay(self.recording, stay)
        self.trends.show_stay(stay, loaded.trends, event_bars(figures))
        self.events.show_figures(figures)
        self.episodes.show_listings(traces, loaded.listings)
        self.disclosure.show_figures(traces, figures)
        self.summary.show_figures(figures, describe_program(stay))
        self.conclusion.show_figures(figures)
        self.intervals.show_stay(traces)
        self.ecg.show_stay(stay)
        self.stretch.show_stay(stay)
        self._show_groups(afresh=first)
        if first:
            reds_s = [each.alarm.t for each in stay.alarms if each.alarm.priority == "high"]
            self.ecg.view.go_to(reds_s[0] if reds_s else 0.0)
        self.corrector.follow()

    def _show_groups(self, *, afresh: bool) -> None:
        """Unless `afresh`, only if a class may have changed since the groups were made."""
        stay, shapes = self.stay, self.loader.shapes
        if stay is None or shapes is None or self._loaded is None:
            return
        basis = stay.corrections.fingerprint, bool(stay.detected_rhythms)
        if afresh or basis != self._grouped_by:
            self._grouped_by = basis
            self.templates.show_groups(Traces(stay, self._loaded.ranges), group_beats(stay, shapes))

    def _show_correction(self, stay: RecordingContents, said: str) -> None:
        """The ECG and the beats show it at once; the figures follow when they are worked out."""
        assert self._loaded is not None
        self.stay, focus = stay, self.focusWidget()
        self.ecg.show_stay(stay)
        self._show_groups(afresh=True)
        self.intervals.show_stay(Traces(stay, self._loaded.ranges))
        for grid in (self.templates.grid, self.templates.sheet.grid, self.intervals.sheet.grid):
            if grid is focus and grid.count:
                grid.chosen.emit(grid.current)
        self.say(said)
        self.corrected.emit()
        self.corrector.follow()
        self.loader.reload()

    def _go_to_tab(self, tab: QWidget) -> None:
        self.tabs.setCurrentWidget(tab)
        (tab if tab.focusProxy() else self.ecg.view).setFocus()
        if isinstance(tab, TemplatesTab | EpisodesTab):
            tab.point()
        self.corrector.follow()
        self._hint()

    def _hint(self) -> None:
        tab = self.tabs.currentWidget()
        hint = self.stretch.caption if tab is self.stretch else getattr(tab, "HINT", "")
        hint = TRENDS_HINT if self.tabs.currentIndex() == 0 else hint
        self.status.show_text(f"{in_window(hint)}  {in_window(ECG_HINT)}".strip(), theme.MUTED)

    def _follow_cursor(self) -> None:
        view = self.ecg.view
        self.trends.show_cursor(view.cursor_s)
        self.disclosure.lines.follow((view.left_s, view.left_s + view.span_s), view.cursor_s)
        self.stretch.cursor_s = view.cursor_s

    def _sort_anew(self) -> None:
        if isinstance(tab := self.tabs.currentWidget(), TemplatesTab | EpisodesTab | IntervalsTab):
            tab.order.setCurrentIndex((tab.order.currentIndex() + 1) % tab.order.count())

    def _fold(self) -> None:
        self.ecg.fold(self.hide_ecg.isChecked())
        self.splitter.setSizes(SHARES)
        self.corrector.follow()

    def _let_go(self) -> None:
        self.ecg.view.clear_calipers()
        self.select(0.0, 0.0)

    def _reset_view(self) -> None:
        self.trends.show_whole()
        self.select(0.0, 0.0)

    def _add_note(self) -> None:
        def add() -> None:
            try:
                self.recording.add_note(Note(time_s, dialog.text))
            except InputError as error:
                self.warn(tr("The note was not saved: {error}", error=error))
            self.loader.reload()

        if self.stay is not None:
            time_s = self.ecg.view.cursor_s
            dialog = NoteDialog(self, self.stay.when(time_s))
            dialog.accepted.connect(add)
            dialog.show()
