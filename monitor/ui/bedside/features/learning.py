"""Tell the beat classifier about the patient."""

from dataclasses import replace

from monitor.core.language import tr
from monitor.pipeline import Pipeline
from monitor.ui.bedside.window import MonitorWindow


def install(window: MonitorWindow) -> None:
    def set_paced() -> None:
        window.change_settings(replace(window.bed.settings, paced=paced.isChecked()))

    window.add_action(
        "Patient", tr("Relearn beats"), "R", lambda: window.bed.command(Pipeline.relearn)
    )
    paced = window.add_action("Patient", tr("Has a pacemaker"), "", set_paced)
    paced.setCheckable(True)
    window.refreshed.connect(lambda: paced.setChecked(window.bed.settings.paced))
