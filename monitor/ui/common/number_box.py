"""A field for a number, which takes a decimal comma or point in any language."""
# ruff: noqa: N802 - the methods are Qt's

from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QDoubleSpinBox

from monitor.core.formatting import unit_text
from monitor.core.language import in_window


class NumberBox(QDoubleSpinBox):
    def __init__(self, decimals: int, unit: str = "") -> None:
        """`unit` is one of `UNITS`, or a message."""
        super().__init__(decimals=decimals, suffix=unit and f" {unit_text(in_window(unit))}")

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate(self._with_own_mark(text), position)

    def valueFromText(self, text: str) -> float:
        return super().valueFromText(self._with_own_mark(text))

    def _with_own_mark(self, text: str) -> str:
        digits = text.removesuffix(self.suffix())  # a unit may hold a point
        mark = self.locale().decimalPoint()
        return digits.replace(",", mark).replace(".", mark) + text[len(digits) :]
