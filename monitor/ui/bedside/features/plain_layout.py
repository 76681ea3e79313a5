"""The plain bedside layout: traces, large numbers and a rate trend, without the research panels."""

from monitor.core.language import tr
from monitor.ui.bedside.panels.rate_trend import RateTrendPanel
from monitor.ui.bedside.vitals import DIGITS_PX
from monitor.ui.bedside.window import SIDE_WIDTH_PX, UPPER_SHARE, MonitorWindow
from monitor.ui.common.actions import button_for
from monitor.ui.common.preferences import remember, remembered

PLAIN_DIGITS_PX, PLAIN_SIDE_PX, PLAIN_SHARE = 160, 420, 0.64


def install(window: MonitorWindow) -> None:
    """After every other panel has been added."""
    trend = RateTrendPanel()
    window.add_panel(tr("Heart rate trend"), trend)

    def lay_out() -> None:
        plain, panels = action.isChecked(), window.panels
        for place in range(panels.count()):
            panels.setTabVisible(place, (panels.widget(place) is trend) == plain)
        panels.setCurrentIndex(panels.indexOf(trend) if plain else 0)
        window.heart_rate.set_size(PLAIN_DIGITS_PX if plain else DIGITS_PX)
        window.side_box.setFixedWidth(PLAIN_SIDE_PX if plain else SIDE_WIDTH_PX)

    def choose() -> None:
        lay_out()
        window.share_height(PLAIN_SHARE if action.isChecked() else UPPER_SHARE)
        remember("layout", "plain" if action.isChecked() else "research")

    action = window.add_action("View", tr("Plain bedside layout"), "B", choose)
    action.setCheckable(True)
    action.setIconText(tr("Plain layout"))
    action.setChecked(remembered("layout", ("plain", "research"), "research") == "plain")
    window.controls.addWidget(control := button_for(action))
    window.page_shown.connect(control.setHidden)
    lay_out()
    if action.isChecked():
        window.share_height(PLAIN_SHARE)
