"""A section's heading, with a line of small print at its right."""

from monitor.report.measuring import text_width_mm
from monitor.report.page import BODY_WIDTH_MM, MUTED, RIGHT_MM, Page


def heading_with_legend(page: Page, y_mm: float, title: str, legend: str) -> None:
    page.heading(y_mm, title)
    room_mm = BODY_WIDTH_MM - text_width_mm(title, size=10, weight="bold") - 4
    page.text(RIGHT_MM, y_mm + 0.5, legend, width_mm=room_mm, ha="right", size=7, color=MUTED)
