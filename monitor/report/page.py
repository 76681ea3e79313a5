"""A4 pages laid out in millimetres, in the one style that every report shares."""

import warnings
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.ticker import ScalarFormatter

from drivers.messages import message
from monitor.core.language import current_language, in_window, report_language, speaking, tr
from monitor.core.language.catalogues import Language
from monitor.report.measuring import (
    CELL_GAP_MM,
    LEAST_SCALE,
    TEXT_SIZE,
    fitted_columns,
    text_width_mm,
    use_fonts,
)

WIDTH_MM, HEIGHT_MM, MARGIN_MM = 210.0, 297.0, 15.0
RIGHT_MM = WIDTH_MM - MARGIN_MM
BODY_WIDTH_MM = RIGHT_MM - MARGIN_MM
BODY_TOP_MM, BODY_BOTTOM_MM = 30.0, 280.0
ROW_MM = 4.8
ASCENT_MM_PER_POINT = 0.268  # DejaVu's

INK, MUTED, RULE, SHADE = "#16202b", "#5b6875", "#c9d1d9", "#eef2f6"
BLUE, GREEN, AMBER, VIOLET, RED = "#1f6fb5", "#1d8a5a", "#c27c0e", "#7a4fc0", "#c62f3b"

DISCLAIMER = message(
    "Cardioscope is not a certified medical device. Check each figure against the ECG."
)


@contextmanager
def in_report_language() -> Iterator[None]:
    """Decorates every function that makes a report, so that its callers need not think of it."""
    with speaking(report_language()):
        yield


class TickNumbers(ScalarFormatter):
    """With a language's decimal mark. Matplotlib's own way is the locale of the whole process."""

    def __init__(self, language: Language) -> None:
        super().__init__()
        self._marks = language.number_marks

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).translate(self._marks)

    def get_offset(self) -> str:
        return super().get_offset().translate(self._marks)


class Page:
    """One sheet. Positions are in mm from its top left corner. Any text may be a message."""

    def __init__(self, title: str, subtitle: str = "", *, landscape: bool = False) -> None:
        _use_print_style()
        self.language, self.title = current_language(), in_window(title)
        self.width_mm, self.height_mm = (
            (HEIGHT_MM, WIDTH_MM) if landscape else (WIDTH_MM, HEIGHT_MM)
        )
        self.right_mm = self.width_mm - MARGIN_MM
        self.figure = Figure(figsize=(self.width_mm / 25.4, self.height_mm / 25.4))
        room_mm = self.right_mm - MARGIN_MM
        self.text(MARGIN_MM, 13, title, width_mm=room_mm, size=15, weight="bold")
        self.text(MARGIN_MM, 20.5, subtitle, width_mm=room_mm, color=MUTED)
        self.rule(26, MARGIN_MM, self.right_mm)

    def text(self, x_mm: float, y_mm: float, text: str, **style: Any) -> None:
        """Place text by its top edge. `style` holds matplotlib's text properties.

        It may also hold `width_mm`: wider text is set smaller, and cut if that is not enough.
        """
        text = in_window(text)
        if (width_mm := style.pop("width_mm", None)) is not None:
            size, weight = style.get("size", TEXT_SIZE), style.get("weight", "normal")
            if (need_mm := text_width_mm(text, size, weight)) > width_mm:
                style["size"] = size = size * max(width_mm / need_mm, LEAST_SCALE)
                text = shortened(text, width_mm, size=size, weight=weight)
        if not {"va", "rotation"} & style.keys() and "\n" not in text:
            # Set by its very top, a word with Й or Ї would stand lower than its neighbours.
            y_mm, style["va"] = (
                y_mm + ASCENT_MM_PER_POINT * style.get("size", TEXT_SIZE),
                "baseline",
            )
        place = (x_mm / self.width_mm, 1 - y_mm / self.height_mm)
        self.figure.text(*place, text, **{"va": "top", **style})

    def heading(
        self, y_mm: float, text: str, x_mm: float = MARGIN_MM, width_mm: float | None = None
    ) -> None:
        width_mm = width_mm or self.right_mm - x_mm
        self.text(x_mm, y_mm, text, width_mm=width_mm, size=10, weight="bold", color=BLUE)

    def rule(self, y_mm: float, left_mm: float = MARGIN_MM, right_mm: float = RIGHT_MM) -> None:
        ends, height = [left_mm / self.width_mm, right_mm / self.width_mm], y_mm / self.height_mm
        self.figure.add_artist(Line2D(ends, [1 - height] * 2, color=RULE, linewidth=0.5))

    def axes(self, x_mm: float, y_mm: float, width_mm: float, height_mm: float) -> Axes:
        """A plot area. Its tick labels fall outside this box."""
        corner = (x_mm / self.width_mm, 1 - (y_mm + height_mm) / self.height_mm)
        axes = self.figure.add_axes((*corner, width_mm / self.width_mm, height_mm / self.height_mm))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(TickNumbers(self.language))
        return axes

    def signing(self, physician: str) -> None:
        """Lines for a name, a signature and a date, in the last 8 mm of the body."""
        y_mm, width_mm = BODY_BOTTOM_MM - 4, (BODY_WIDTH_MM - 12) / 3
        self.text(MARGIN_MM, y_mm - 4, physician, width_mm=width_mm)
        for place, label in enumerate((tr("Physician"), tr("Signature"), tr("Date"))):
            x_mm = MARGIN_MM + place * (width_mm + 6)
            self.rule(y_mm, x_mm, x_mm + width_mm)
            self.text(x_mm, y_mm + 1, label, size=7, color=MUTED)

    def table(
        self,
        x_mm: float,
        y_mm: float,
        widths_mm: Sequence[float],
        rows: Sequence[Sequence[str]],
        *,
        header: bool = False,
        size: float = 8,
    ) -> float:
        """Names in the first column and right-aligned figures after it. Gives the y below."""
        rows = [[in_window(cell) for cell in row] for row in rows]
        widths_mm, size = fitted_columns(widths_mm, rows, size, header=header)
        for number, row in enumerate(rows):
            weight = "bold" if header and number == 0 else "normal"
            self.row(x_mm, y_mm, widths_mm, row, size=size, weight=weight)
            y_mm += ROW_MM
            self.rule(y_mm - 1.1, x_mm, x_mm + sum(widths_mm))
        return y_mm

    def row(
        self, x_mm: float, y_mm: float, widths_mm: Sequence[float], row: Sequence[str], **style: Any
    ) -> None:
        font = {key: style[key] for key in ("size", "weight") if key in style}
        beside_mm = text_width_mm(in_window(row[1]), **font) if len(row) > 1 else 0.0
        room_mm = sum(widths_mm[:2]) - beside_mm - LEAST_SCALE * CELL_GAP_MM / 2
        self.text(x_mm, y_mm, shortened(row[0], room_mm, **font), **style)
        for column, cell in enumerate(row[1:], start=2):
            self.text(x_mm + sum(widths_mm[:column]), y_mm, cell, ha="right", **style)


def shortened(text: str, width_mm: float = BODY_WIDTH_MM, **font: Any) -> str:
    """The text, cut with an ellipsis if it is wider than that. `font` is its size and weight."""
    text = in_window(text)
    count = _fitting(text, width_mm, font)
    return text if count == len(text) else text[: max(count - 2, 0)] + "…"


def wrapped(text: str, width_mm: float = BODY_WIDTH_MM, **font: Any) -> list[str]:
    """The text as lines no wider than that, broken at spaces where it has any."""
    text, lines = in_window(text), []
    while (count := max(_fitting(text, width_mm, font), 1)) < len(text):
        count = text.rfind(" ", 0, count + 1) + 1 or count
        lines.append(text[:count].rstrip())
        text = text[count:]
    return [*lines, text]


def save_pdf(pages: Iterable[Page], path: Path) -> None:
    """Number the pages and write them, leaving no half file if that fails."""
    partial, pages = path.with_name(path.name + ".part"), _numbered(pages)
    metadata = {"Creator": "Cardioscope", "Title": pages[0].title if pages else ""}
    try:
        with PdfPages(partial, metadata=metadata) as pdf, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            for page in pages:
                with speaking(page.language):
                    pdf.savefig(page.figure)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def page_pictures(pages: Iterable[Page], dots_per_inch: int) -> Iterator[bytes]:
    """The pages as `save_pdf` would write them, each as a PNG, for a printer or a preview."""
    for page in _numbered(pages):
        picture = BytesIO()
        with warnings.catch_warnings(), speaking(page.language):
            warnings.filterwarnings("ignore", "Glyph .* missing")
            page.figure.savefig(picture, dpi=dots_per_inch, pil_kwargs={"compress_level": 1})
        yield picture.getvalue()


def _numbered(pages: Iterable[Page]) -> list[Page]:
    pages = list(pages)
    for number, page in enumerate(pages, start=1):
        y_mm = page.height_mm - 11
        with speaking(page.language):
            page.text(MARGIN_MM, y_mm, DISCLAIMER, width_mm=BODY_WIDTH_MM - 14, size=7, color=MUTED)
        page.text(page.right_mm, y_mm, f"{number} / {len(pages)}", size=7, color=MUTED, ha="right")
    return pages


def _fitting(text: str, width_mm: float, font: dict[str, Any]) -> int:
    """How many of the first characters fit."""
    text = text[: max(round(2 * width_mm), 0)]  # no letter is narrower than half a millimetre

    def is_too_wide(count: int) -> bool:
        return text_width_mm(text[:count], **font) > width_mm + 1e-6

    if not text or not is_too_wide(len(text)):
        return len(text)
    return bisect_left(range(1, len(text)), True, key=is_too_wide)


@cache
def _use_print_style() -> None:
    use_fonts()
    style: dict[Any, Any] = {
        "text.color": INK,
        "axes.edgecolor": MUTED,
        "axes.linewidth": 0.5,
        "axes.labelsize": 7,
        "axes.titlesize": 8,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=[BLUE, GREEN, AMBER, VIOLET, RED, MUTED]),
        "lines.linewidth": 0.9,
        "legend.fontsize": 7,
        "legend.frameon": False,
        "image.cmap": "magma",
    }
    for axis in ("xtick", "ytick"):
        style |= {f"{axis}.labelsize": 6.5, f"{axis}.color": MUTED, f"{axis}.major.width": 0.5}
    mpl.rcParams.update(style)
