"""Leads, gain, sweep speed, mains and freeze."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from PySide6.QtWidgets import QMenu, QPushButton

from drivers.messages import message
from monitor.core.language import tr
from monitor.core.timeline import Timeline
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.actions import button_for
from monitor.ui.common.paper import GAINS_MM_PER_MV
from monitor.ui.common.preferences import remember, remembered
from monitor.ui.common.widgets import chooser

AUTO_GAIN = message("Auto gain")
GAINS: dict[str, float | None] = {AUTO_GAIN: None}
GAINS |= {message("{gain:g} mm/mV", gain=gain): gain for gain in GAINS_MM_PER_MV[1:]}
SPEEDS: dict[str, float] = {
    message("{speed:g} mm/s", speed=speed): speed for speed in (6.25, 12.5, 25.0, 50.0)
}
MAINS: dict[str, str] = {
    message("50+60 Hz"): "both",
    message("50 Hz"): "50",
    message("60 Hz"): "60",
    message("No notch"): "off",
}
AFTER_FREEZE = message("The language will change when the trace is no longer frozen.")


@dataclass
class _HiddenLeads:
    timeline: Timeline | None = None
    places: Collection[int] = ()


def install(window: MonitorWindow) -> None:
    def set_gain(choice: str) -> None:
        window.sweep.set_gain(GAINS[choice])
        remember("gain", choice)

    def set_speed(choice: str) -> None:
        window.sweep.set_speed(SPEEDS[choice])
        remember("sweep", choice)

    def set_mains(choice: str) -> None:
        window.change_settings(replace(window.bed.settings, mains=MAINS[choice]))
        remember("mains", MAINS[choice])

    gain, speed = remembered("gain", GAINS, AUTO_GAIN), remembered("sweep", SPEEDS, "25 mm/s")
    window.sweep.set_gain(GAINS[gain])
    window.sweep.set_speed(SPEEDS[speed])
    mains = next(choice for choice, key in MAINS.items() if key == window.bed.settings.mains)
    freeze = window.add_action(
        "View", tr("Freeze"), "F", lambda: window.sweep.freeze(freeze.isChecked())
    )
    freeze.setCheckable(True)
    window.stream_changed.connect(lambda: freeze.setChecked(False))
    window.language_guards.append(lambda: AFTER_FREEZE if window.sweep.frozen else None)
    for control in (
        _leads_button(window),
        chooser(GAINS, gain, set_gain, tr("Gain")),
        chooser(SPEEDS, speed, set_speed, tr("Sweep speed")),
        chooser(MAINS, mains, set_mains, tr("Mains notch filter")),
        button_for(freeze),
    ):
        window.controls.addWidget(control)


def _leads_button(window: MonitorWindow) -> QPushButton:
    button = QPushButton(tr("Leads"))
    button.setToolTip(tr("The leads to show. All of them are analysed."))
    menu = QMenu(button)
    button.setMenu(menu)
    hidden = window.kept(_HiddenLeads)

    def show_checked() -> None:
        actions = menu.actions()
        if actions and not any(action.isChecked() for action in actions):
            actions[0].setChecked(True)
        hidden.places = [i for i, action in enumerate(actions) if not action.isChecked()]
        window.sweep.follow(window.timeline, [i for i, a in enumerate(actions) if a.isChecked()])

    def list_leads() -> None:
        menu.clear()
        if hidden.timeline is not window.timeline:
            hidden.timeline, hidden.places = window.timeline, ()
        for place, name in enumerate(window.timeline.info.lead_names if window.timeline else ()):
            action = menu.addAction(name.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(place not in hidden.places)
        show_checked()

    menu.triggered.connect(show_checked)
    window.stream_changed.connect(list_leads)
    return button
