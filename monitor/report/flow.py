"""Text and tables that run on from page to page."""

from collections.abc import Sequence
from typing import Any

from monitor.core.language import in_window
from monitor.report.measuring import fitted_columns
from monitor.report.page import (
    BODY_BOTTOM_MM,
    BODY_TOP_MM,
    BODY_WIDTH_MM,
    MARGIN_MM,
    MUTED,
    ROW_MM,
    Page,
    wrapped,
)

LINE_MM_PER_POINT = 0.5
SHORT_TABLE_ROWS = 12


class Flow:
    """Hands out room down the pages, beginning a new one where something would not fit."""

    def __init__(self, title: str, subtitle: str) -> None:
        self.title, self.subtitle = title, subtitle
        self.pages: list[Page] = []
        self.y_mm = self.bottom_mm = 0.0

    @property
    def left_mm(self) -> float:
        return self.bottom_mm - self.y_mm

    def new_page(self) -> Page:
        self.pages.append(Page(self.title, self.subtitle))
        self.y_mm, self.bottom_mm = BODY_TOP_MM, BODY_BOTTOM_MM
        return self.pages[-1]

    def end_page(self) -> None:
        self.y_mm = self.bottom_mm

    def room(self, height_mm: float, then_mm: float = 0.0) -> tuple[Page, float]:
        """A page and the top of a free band on it, with `then_mm` more free below."""
        if height_mm + then_mm > self.left_mm and self.y_mm != BODY_TOP_MM:
            self.new_page()
        self.y_mm += height_mm
        return self.pages[-1], self.y_mm - height_mm

    def skip(self, height_mm: float) -> None:
        self.y_mm += height_mm * (self.y_mm != BODY_TOP_MM)

    def heading(self, text: str, then_mm: float = 3 * ROW_MM) -> None:
        self.skip(3.5)
        page, y_mm = self.room(6, then_mm)
        page.heading(y_mm, text)

    def text(self, text: str, *, size: float = 8, weight: str = "normal", **style: Any) -> None:
        for line in wrapped(text, BODY_WIDTH_MM, size=size, weight=weight):
            page, y_mm = self.room(size * LINE_MM_PER_POINT)
            page.text(MARGIN_MM, y_mm, line, size=size, weight=weight, **style)

    def remark(self, text: str) -> None:
        self.text(text, size=7, color=MUTED)

    def headed_table(
        self, heading: str, widths_mm: Sequence[float], rows: Sequence[Sequence[str]], **more: Any
    ) -> None:
        """A short one is kept on one page, with room for a remark below it."""
        self.heading(heading, then_mm=ROW_MM * (min(len(rows), SHORT_TABLE_ROWS) + 2))
        self.table(widths_mm, rows, **more)

    def table(
        self,
        widths_mm: Sequence[float],
        rows: Sequence[Sequence[str]],
        *,
        units: Sequence[str] = (),
        size: float = 8,
    ) -> None:
        """The first row, and the `units` under it, are repeated on each page."""
        header, *rest = ([in_window(cell) for cell in row] for row in rows)
        units = [in_window(unit) for unit in units]
        every = [header, *[units] * bool(units), *rest]
        widths_mm, size = fitted_columns(widths_mm, every, size, header=True)
        while rest:
            page, y_mm = self.room((1 + bool(units)) * ROW_MM, ROW_MM)
            shown, rest = rest[: (fitting := max(int(self.left_mm / ROW_MM), 1))], rest[fitting:]
            if units:
                page.row(MARGIN_MM, y_mm, widths_mm, header, size=size, weight="bold")
                page.row(MARGIN_MM, y_mm + 3.4, widths_mm, units, size=size - 0.5, color=MUTED)
                page.rule(self.y_mm - 1.1)
                self.y_mm = page.table(MARGIN_MM, self.y_mm, widths_mm, shown, size=size)
            else:
                shown = [header, *shown]
                self.y_mm = page.table(MARGIN_MM, y_mm, widths_mm, shown, header=True, size=size)
