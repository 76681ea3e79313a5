"""The colours and style sheet of every window. Colour is never the only signal."""

from pathlib import Path

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

BACKGROUND, CARD, CONTROL, BORDER = "#0a0e13", "#11171f", "#1b2430", "#273342"
TEXT, MUTED, FAINT = "#e6edf3", "#93a1b2", "#566475"
GRID_MINOR, GRID_MAJOR = "#141c25", "#22303f"
GREEN, BLUE, VIOLET, AMBER, RED, CYAN = (
    "#43e08b",
    "#5ab0ff",
    "#b99aff",
    "#ffc247",
    "#ff5560",
    "#4fd8e8",
)

BEAT_COLOURS = {"N": MUTED, "S": BLUE, "V": AMBER, "Q": VIOLET}
PRIORITY_COLOURS = {"high": RED, "medium": AMBER, "low": CYAN}
BAND_COLOURS = {"ULF": FAINT, "VLF": VIOLET, "LF": AMBER, "HF": BLUE}
HEAT_MAP = "magma"

_ICONS = Path(__file__).with_name("icons").as_posix()
STYLE_SHEET = f"""
QFrame#card {{ background: {CARD}; border-radius: 8px; }}
QPushButton, QToolButton, QComboBox, QLineEdit {{
    background: {CONTROL}; border: 1px solid {BORDER}; border-radius: 5px; padding: 4px 10px;
}}
QPushButton:hover, QToolButton:hover, QComboBox:hover {{ border-color: {FAINT}; }}
QPushButton:focus, QComboBox:focus, QLineEdit:focus {{ border-color: {BLUE}; }}
QPushButton:checked, QToolButton:checked, QPushButton:default {{
    background: {BLUE}; border-color: {BLUE}; color: {BACKGROUND};
}}
QPushButton:disabled, QToolButton:disabled {{
    background: {CARD}; border-color: {BORDER}; color: {FAINT};
}}
QPushButton::menu-indicator, QToolButton::menu-indicator {{ width: 0; }}
QComboBox {{ combobox-popup: 0; }}
QComboBox QAbstractItemView {{
    background: {CONTROL}; border: 1px solid {FAINT};
    selection-background-color: {BLUE}; selection-color: {BACKGROUND};
}}
QComboBox::drop-down {{ border: none; width: 16px; }}
QComboBox::down-arrow {{ image: url("{_ICONS}/down.svg"); width: 9px; margin-right: 8px; }}
QAbstractSpinBox {{ background: {CONTROL}; min-height: 24px; }}
QCheckBox::indicator, QAbstractItemView::indicator {{
    width: 13px; height: 13px; border: 1px solid {MUTED}; border-radius: 3px;
}}
QCheckBox::indicator:checked, QAbstractItemView::indicator:checked {{
    background: {BLUE}; border-color: {BLUE}; image: url("{_ICONS}/tick.svg");
}}
QFileDialog QToolButton {{ background: {MUTED}; padding: 2px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QMenu {{ background: {CONTROL}; border: 1px solid {BORDER}; padding: 4px; }}
QMenu::item {{ padding: 5px 18px; }}
QMenu::item:selected, QMenuBar::item:selected {{ background: {BORDER}; }}
QMenu::item:disabled {{ color: {FAINT}; }}
QMenuBar {{ background: {BACKGROUND}; border: none; }}
QTabWidget::pane {{ border: none; }}
QTabBar::tab {{
    color: {MUTED}; padding: 5px 14px; margin-bottom: 5px; border-bottom: 2px solid transparent;
}}
QTabBar::tab:selected {{ color: {TEXT}; border-bottom-color: {BLUE}; }}
QHeaderView::section {{ background: {CARD}; color: {MUTED}; border: none; padding: 3px 6px; }}
QAbstractItemView {{ border: none; gridline-color: {BORDER}; }}
QSplitter::handle {{ background: {BACKGROUND}; }}
QToolTip {{ background: {CONTROL}; color: {TEXT}; border: 1px solid {BORDER}; }}
"""


def font(size_px: int, *, bold: bool = False) -> QFont:
    """Sizes are in pixels, which Qt scales with the screen, so layouts hold on every system."""
    result = QApplication.font()
    result.setPixelSize(size_px)
    result.setBold(bold)
    return result


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply_theme(application: QApplication) -> None:
    import pyqtgraph as pg  # slow to load, and the starting window needs only the colours

    if application.styleSheet():
        return
    role = QPalette.ColorRole
    palette = QPalette(QColor(CONTROL), QColor(BACKGROUND))
    colours = {
        **dict.fromkeys((role.WindowText, role.Text, role.ButtonText), TEXT),
        **{role.Base: CARD, role.AlternateBase: CONTROL, role.PlaceholderText: FAINT},
        **{role.Highlight: BLUE, role.HighlightedText: BACKGROUND, role.Link: BLUE},
    }
    for each, colour in colours.items():
        palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(FAINT))
    application.setStyle("Fusion")
    application.setPalette(palette)
    application.setFont(font(13))
    application.setStyleSheet(STYLE_SHEET)
    pg.setConfigOptions(background=CARD, foreground=MUTED, imageAxisOrder="row-major")
