"""This bed among others: publish it to the network, or open a ward around it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QInputDialog

from drivers.kinds import is_device
from drivers.source import InputError
from monitor.live.plan import BedPlan
from monitor.live.publishing import Publisher
from monitor.live.restart.memory import recall
from monitor.live.restart.plans import ward_plans
from monitor.settings import Settings
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.widgets import Badge

if TYPE_CHECKING:
    from monitor.ui.ward.window import WardWindow

PUBLISH_PROMPT = (
    "The ECG, vitals and alarms will be sent as LSL streams, which anyone\n"
    "on this network can read. No label or note is sent.\n\n"
    "The name to publish under (a bed's, not a patient's):"
)


def install(window: MonitorWindow) -> None:
    if window.owns_bed:
        Publishing(window)
        WardOpener(window)


class Publishing(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self.action = window.add_action("File", "Publish to the network…", "", self._toggle)
        self.action.setCheckable(True)
        self.badge = Badge()
        window.header.trailing.addWidget(self.badge)
        window.refreshed.connect(self._refresh)

    @property
    def _publishers(self) -> list[Publisher]:
        return [sink for sink in self._window.bed.sinks if isinstance(sink, Publisher)]

    def publish(self, name: str) -> None:
        window = self._window
        try:
            publisher = Publisher(name.strip())
        except InputError as error:
            window.warn(str(error))
            return
        window.bed.attach(publisher)
        window.plan = replace(window.plan, publish=publisher.name)

    def _toggle(self) -> None:
        window = self._window
        if window.plan.publish is not None:
            window.plan, bed = replace(window.plan, publish=None), window.bed

            def withdraw(_: object) -> None:  # in its turn, as the attaching may still be queued
                for sink in bed.sinks:
                    if isinstance(sink, Publisher):
                        bed.detach(sink)

            bed.command(withdraw)
            return
        dialog = QInputDialog(window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Publish to the network")
        dialog.setLabelText(PUBLISH_PROMPT)
        dialog.setOkButtonText("Publish")
        dialog.textValueSelected.connect(self.publish)
        dialog.open()

    def _refresh(self) -> None:
        name = self._window.plan.publish
        self.action.setChecked(name is not None)
        if any(publisher.failed for publisher in self._publishers):
            self.badge.show_text("PUBLISHING FAILED")
        else:
            self.badge.show_text("" if name is None else f"PUBLISHED as {name[:24]}", theme.CYAN)


class WardOpener(QObject):
    """The window's own bed is the ward's first, and follows a change of source."""

    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self.ward: WardWindow | None = None
        self.action = window.add_action("File", "Open the ward", "Ctrl+W", self._open)
        window.bed_changed.connect(self._lend_bed)
        if window.plan.restart is not None and any(each.interrupted for each in recall("ward")):
            QTimer.singleShot(0, self, self._open)

    def _open(self) -> None:
        from monitor.ui.ward.window import WardWindow

        if self.ward is None or self.ward.stopped:
            plan = self._window.plan
            room = Settings(mains=plan.settings.mains)  # but not this patient's limits
            template = BedPlan(settings=room, no_record=plan.no_record)
            self.ward = WardWindow(template)
            self.ward.borrowed_opened.connect(self._window.bring_forward)
            if (application := QApplication.instance()) is not None:
                application.aboutToQuit.connect(self.ward.stop)
            self._lend_bed()
            others = [each for each in ward_plans(template) if each.source != plan.source]
            self.ward.add_plans([each for each in others if is_device(each.source)])
        self.ward.bring_forward()

    def _lend_bed(self) -> None:
        if self.ward is not None and not self.ward.stopped:
            from monitor.live.ward.beds import WardBed

            for lent in [each for each in self.ward.beds if each.borrowed]:
                self.ward.remove_bed(lent)
            self.ward.add_bed(WardBed(self._window.plan, self._window.bed, borrowed=True), 0)
