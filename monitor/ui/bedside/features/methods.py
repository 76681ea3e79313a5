"""The tabs of the four shape and rhythm methods, and the cohort study."""

from functools import partial
from typing import TYPE_CHECKING

from platformdirs import user_cache_path
from PySide6.QtWidgets import QMessageBox

from drivers.messages import message
from monitor.analysis.stretch import latest_stretch
from monitor.core.language import in_window, tr
from monitor.pipeline import Pipeline
from monitor.ui.bedside.panels import Panel
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.widgets import button, row

if TYPE_CHECKING:
    from monitor.ui.common.methods.view import MethodView
    from monitor.ui.common.methods.views import GaussianView

TITLES = (message("Cyclic statistics"), message("Gaussian waves"), "ST-T", message("HRV norms"))


class MethodPanel(Panel):
    """Empty until it is first looked at."""

    def __init__(self, window: MonitorWindow, place: int) -> None:
        super().__init__()
        self._window, self._place = window, place
        self._row = row()
        self.setLayout(self._row)
        self.view: MethodView | None = None
        window.stream_changed.connect(self._forget)

    def refresh(self, pipeline: Pipeline) -> None:
        view = self.view or self._build()
        view.show_stretch(partial(latest_stretch, pipeline.timeline, view.method.live_span_s))

    def _forget(self) -> None:
        """A lead, zones or an interval chosen for one stream must not carry over to the next."""
        if self.view is not None:
            self._row.removeWidget(self.view)
            self.view.hide()
            self.view.deleteLater()
            self.view = None

    def _build(self) -> "MethodView":
        from monitor.ui.common.methods.views import VIEWS, GaussianView, StTView

        self.view = view = VIEWS[self._place]()
        view.clear(tr("Analysing…"))
        if isinstance(view, GaussianView):
            tip = tr("Give the simulated patient the fitted beat")
            view.controls.addWidget(
                button(tr("Simulate this beat"), partial(self._simulate, view), tip)
            )
        elif isinstance(view, StTView):
            view.controls.addWidget(
                button(tr("Cohort study…"), partial(_open_cohort, self._window))
            )
        self._row.addWidget(view)
        return view

    def _simulate(self, view: "GaussianView") -> None:
        from replay.fitted import PREFIX

        window = self._window
        if window.timeline is not None and window.timeline.info.origin == "device":
            question = tr("Stop monitoring this device, and show a simulated patient instead?")
            if (
                QMessageBox.question(window, "Cardioscope", question)
                != QMessageBox.StandardButton.Yes
            ):
                return
        path = user_cache_path("cardioscope", appauthor=False) / "fitted_beat.toml"
        plan = window.plan.with_source(f"{PREFIX}{path}")
        view.save_beat(path, then=partial(window.switch_to, plan))


def install(window: MonitorWindow) -> None:
    for place, title in enumerate(TITLES):
        panel = MethodPanel(window, place)
        window.add_panel(in_window(title), panel)
    window.add_action("File", tr("ST-T cohort study…"), "", partial(_open_cohort, window))


def _open_cohort(window: MonitorWindow) -> None:
    from monitor.ui.common.methods.cohort import CohortDialog

    CohortDialog(window).show()
