"""The median beat's panel, and its figures beside the ECG."""

from monitor.core.language import tr
from monitor.ui.bedside.panels.median_beat import MedianBeatPanel
from monitor.ui.bedside.shape_card import ShapeCard
from monitor.ui.bedside.window import MonitorWindow


def install(window: MonitorWindow) -> None:
    card = ShapeCard()
    window.side.insertWidget(1, card)
    window.refreshed.connect(lambda: card.refresh(window.bed))
    window.panels.insertTab(1, MedianBeatPanel(), tr("Median beat"))
