"""How wide text is in print, and how a table's columns are fitted to it."""

import logging
import warnings
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.textpath import text_to_path

TEXT_SIZE = 8.0
LEAST_SCALE = 0.75  # type shrinks this far to fit; beyond that, the text is cut
CELL_GAP_MM = 2.0

# DejaVu, which comes with matplotlib, lacks some scripts; these stand in where they are installed.
_FALLBACK_FONTS = (
    *("Noto Sans CJK SC", "Droid Sans Fallback", "Microsoft YaHei", "Malgun Gothic"),
    *("Arial Unicode MS", "Nirmala UI", "Leelawadee UI", "Noto Sans Devanagari", "Noto Sans Thai"),
)


class Columns(NamedTuple):
    widths_mm: Sequence[float]
    size: float


def text_width_mm(text: str, size: float = TEXT_SIZE, weight: str = "normal") -> float:
    return size * max(_width_per_point_mm(line, weight) for line in text.split("\n"))


def fitted_columns(
    widths_mm: Sequence[float], rows: Sequence[Sequence[str]], size: float, *, header: bool
) -> Columns:
    """Keep cells apart within the same total width: move the columns, and then shrink the type.

    The first column is set left and the second right, so in each row they share their room.
    """
    rooms_mm = [sum(widths_mm[:2]), *widths_mm[2:]]
    needs_mm = [0.0] * len(rooms_mm)
    for place, row in enumerate(rows):
        weight = "bold" if header and place == 0 else "normal"
        name_mm, *cells_mm = (text_width_mm(cell, size, weight) for cell in row)
        for column, cell_mm in enumerate(cells_mm):
            need_mm = cell_mm + CELL_GAP_MM + (0 if column else name_mm)
            needs_mm[column] = max(needs_mm[column], need_mm)
    spares_mm = [max(room - need, 0.0) for room, need in zip(rooms_mm, needs_mm, strict=True)]
    if (left_mm := sum(rooms_mm) - sum(needs_mm)) > 0:
        kept = left_mm / sum(spares_mm)
        rooms_mm = [need + kept * spare for need, spare in zip(needs_mm, spares_mm, strict=True)]
        return Columns([0.0, *rooms_mm], size)
    # Names may be cut once the type is at its smallest, but figures never.
    scale = max(sum(rooms_mm) / sum(needs_mm), LEAST_SCALE)
    if figures_mm := sum(needs_mm[1:]):
        scale = min(scale, (sum(rooms_mm) - min(rooms_mm[0], scale * needs_mm[0])) / figures_mm)
    others_mm = [scale * need for need in needs_mm[1:]]
    return Columns([0.0, sum(rooms_mm) - sum(others_mm), *others_mm], scale * size)


@lru_cache(maxsize=4096)
def _width_per_point_mm(line: str, weight: str) -> float:
    use_fonts()
    properties = font_manager.FontProperties(size=1, weight=weight)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        width_pt, _, _ = text_to_path.get_text_width_height_descent(line, properties, False)
    return float(width_pt) / 72 * 25.4


@cache
def use_fonts() -> None:
    # It would remark, for every report, that a stand-in font has no bold.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    installed = font_manager.get_font_names()
    style: dict[Any, Any] = {
        "font.family": ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed)],
        "font.size": TEXT_SIZE,
        "pdf.fonttype": 42,  # keeps text searchable in any script
        "text.hinting": "no_hinting",  # or a line in a preview would be wider than it was measured
        "text.parse_math": False,  # a dollar sign in a note is a dollar sign
    }
    mpl.rcParams.update(style)
