"""A row of controls that goes on in another line when its window is narrow."""
# ruff: noqa: N802 - the methods are Qt's

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtWidgets import QLayout, QLayoutItem, QWidget

from monitor.ui.common.widgets import SPACING


class WrappingRow(QLayout):
    def __init__(self) -> None:
        super().__init__()
        self.setContentsMargins(0, 0, 0, 0)
        self._items: list[QLayoutItem] = []

    def insertWidget(self, place: int, widget: QWidget) -> None:
        self.addWidget(widget)
        self._items.insert(place, self._items.pop())

    def addItem(self, item: QLayoutItem) -> None:
        self._items.append(item)

    def count(self) -> int:
        return len(self._items)

    def itemAt(self, place: int) -> QLayoutItem | None:
        return self._items[place] if 0 <= place < len(self._items) else None

    def takeAt(self, place: int) -> QLayoutItem | None:
        return self._items.pop(place) if 0 <= place < len(self._items) else None

    def expandingDirections(self) -> Qt.Orientation:
        return Qt.Orientation(0)

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width_px: int) -> int:
        return max((box.bottom() + 1 for _, box in self._places(width_px)), default=0)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def minimumSize(self) -> QSize:
        size = QSize(0, 0)
        for item in self._items:
            size = size.expandedTo(item.sizeHint())
        return size

    def setGeometry(self, room: QRect) -> None:
        super().setGeometry(room)
        for item, box in self._places(room.width()):
            item.setGeometry(box.translated(room.topLeft()))

    def _places(self, width_px: int) -> list[tuple[QLayoutItem, QRect]]:
        places, left_px, top_px, line_px = [], 0, 0, self.minimumSize().height()
        for item in self._items:
            if not item.isEmpty():
                item_px = item.sizeHint().width()
                if left_px and left_px + item_px > width_px:
                    left_px, top_px = 0, top_px + line_px + SPACING // 2
                places.append((item, QRect(left_px, top_px, item_px, line_px)))
                left_px += item_px + SPACING
        return places
