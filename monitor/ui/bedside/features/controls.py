"""Leads, gain, sweep speed, mains and freeze."""

from dataclasses import replace

from PySide6.QtWidgets import QMenu, QPushButton

from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.actions import button_for
from monitor.ui.common.paper import GAINS_MM_PER_MV
from monitor.ui.common.preferences import remember, remembered
from monitor.ui.common.widgets import chooser

GAINS = {"Auto gain": None} | {f"{gain:g} mm/mV": gain for gain in GAINS_MM_PER_MV[1:]}
SPEEDS = {f"{speed:g} mm/s": speed for speed in (6.25, 12.5, 25.0, 50.0)}
MAINS = {"50+60 Hz": "both", "50 Hz": "50", "60 Hz": "60", "No notch": "off"}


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

    gain, speed = remembered("gain", GAINS, "Auto gain"), remembered("sweep", SPEEDS, "25 mm/s")
    window.sweep.set_gain(GAINS[gain])
    window.sweep.set_speed(SPEEDS[speed])
    mains = next(choice for choice, key in MAINS.items() if key == window.bed.settings.mains)
    freeze = window.add_action(
        "View", "Freeze", "F", lambda: window.sweep.freeze(freeze.isChecked())
    )
    freeze.setCheckable(True)
    window.stream_changed.connect(lambda: freeze.setChecked(False))
    for control in (
        _leads_button(window),
        chooser(GAINS, gain, set_gain, "Gain"),
        chooser(SPEEDS, speed, set_speed, "Sweep speed"),
        chooser(MAINS, mains, set_mains, "Mains notch"),
        button_for(freeze),
    ):
        window.controls.addWidget(control)


def _leads_button(window: MonitorWindow) -> QPushButton:
    button = QPushButton("Leads")
    button.setToolTip("The leads to draw; all are analysed")
    menu = QMenu(button)
    button.setMenu(menu)

    def show_checked() -> None:
        actions = menu.actions()
        if actions and not any(action.isChecked() for action in actions):
            actions[0].setChecked(True)
        window.sweep.follow(window.timeline, [i for i, a in enumerate(actions) if a.isChecked()])

    def list_leads() -> None:
        menu.clear()
        for name in window.timeline.info.lead_names if window.timeline else ():
            action = menu.addAction(name.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(True)
        show_checked()

    menu.triggered.connect(show_checked)
    window.stream_changed.connect(list_leads)
    return button
