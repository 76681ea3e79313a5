"""The reviewer's place, carried over when the window is built anew in another language."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractScrollArea, QComboBox, QWidget

from monitor.ui.review.tiles import TileGrid

if TYPE_CHECKING:
    from monitor.ui.review.window import ReviewWindow


class Place:
    """Holds on to the old parts, which Qt deletes only once it is back in its event loop."""

    def __init__(self, window: "ReviewWindow") -> None:
        self._tabs, self._view = window.tabs, window.ecg.view
        self._choosers, self._switches = _choosers(window), _switches(window)
        self._scrolled = [area.verticalScrollBar().value() for area in _scrolling(window)]
        self._grids, self._focus = _grids(window), window.focusWidget()
        self._templates, self._intervals = window.templates, window.intervals
        self._methods = window.stretch.views
        self._trends_s, self._sizes = window.trends.shown_s, window.splitter.sizes()

    def restore(self, window: "ReviewWindow") -> None:
        view, old = window.ecg.view, self._view
        for switch, was in zip(_switches(window), self._switches, strict=True):
            switch.setChecked(was.isChecked())
        window.ecg.fold(old.isHidden())
        window.splitter.setSizes(self._sizes)
        with QSignalBlocker(window.tabs):
            for tab in (window.templates, window.episodes, window.intervals, window.disclosure):
                window.tabs.setCurrentWidget(tab)  # a tab has its size only once it was shown
        self._restore_choices(window)
        view.unfiltered, view.shows_original = old.unfiltered, old.shows_original
        view.cursor_s, view.centre_s, view.calipers = old.cursor_s, old.centre_s, old.calipers
        window.select(*(old.stretch_s or (0.0, 0.0)))
        window.trends.show_span(*self._trends_s)
        for area, value in zip(_scrolling(window), self._scrolled, strict=True):
            area.verticalScrollBar().setValue(value)
        with QSignalBlocker(window.tabs):
            window.tabs.setCurrentIndex(self._tabs.currentIndex())
        if window.stretch.views is not None and self._methods is not None:
            window.stretch.views.setCurrentIndex(self._methods.currentIndex())
        self._focused_in(window).setFocus()

    def _restore_choices(self, window: "ReviewWindow") -> None:
        """From the outside in: what is chosen in one grid is what the next one lists."""
        window.templates.classes.setCurrentIndex(self._templates.classes.currentIndex())
        window.episodes.kinds.choose(self._grids[0].current)
        for chooser, was in zip(_choosers(window), self._choosers, strict=True):
            chooser.setCurrentIndex(was.currentIndex())
        window.intervals.pick_as(self._intervals)
        for grid, old in zip(_grids(window), self._grids, strict=True):
            if grid.count == old.count:
                grid.show_tiles(grid.count, old.current, old.selected.nonzero()[0])

    def _focused_in(self, window: "ReviewWindow") -> QWidget:
        if self._focus is not None and window.conclusion.isAncestorOf(self._focus):
            return self._focus
        for grid, old in zip(_grids(window), self._grids, strict=True):
            if old is self._focus:
                return grid
        tab = window.tabs.currentWidget()
        return tab if tab.focusProxy() and self._focus is not self._view else window.ecg.view


def _choosers(window: "ReviewWindow") -> list[QComboBox]:
    """Those of the methods are left out, since they come and go."""
    parts: tuple[QWidget, ...] = (window.ecg, window.events, window.summary, window.disclosure)
    parts += (window.templates, window.episodes, window.intervals)
    return [chooser for part in parts for chooser in part.findChildren(QComboBox)]


def _switches(window: "ReviewWindow") -> list[QAction]:
    return [window.ecg.unfiltered, window.ecg.original, window.header.only_stretch, window.hide_ecg]


def _grids(window: "ReviewWindow") -> list[TileGrid]:
    episodes, templates, sheet = window.episodes, window.templates, window.intervals.sheet
    return [episodes.kinds, episodes.strips, templates.grid, templates.sheet.grid, sheet.grid]


def _scrolling(window: "ReviewWindow") -> Iterator[QAbstractScrollArea]:
    yield from (*_grids(window), window.disclosure.lines, window.events.tree)
