"""This bed among others: publish it to the network, or open a ward around it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QInputDialog

from drivers.kinds import is_device
from drivers.messages import message
from drivers.source import InputError
from monitor.core.language import in_window, tr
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

PUBLISH_PROMPT = message(
    "The ECG, vitals and alarms will be sent as LSL streams, which anyone\n"
    "on this network can read. No label or note is sent.\n\n"
    "The name to publish under (a bed's, not a patient's):"
)


@dataclass
class _OpenWard:
    window: "WardWindow | None" = None


def install(window: MonitorWindow) -> None:
    if window.owns_bed:
        Publishing(window)
        WardOpener(window)


class Publishing(QObject):
    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self.action = window.add_action("File", tr("Publish to the network…"), "", self._toggle)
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
            window.warn(error)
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
        dialog.setWindowTitle(tr("Publish to the network"))
        dialog.setLabelText(in_window(PUBLISH_PROMPT))
        dialog.setOkButtonText(tr("Publish"))
        dialog.textValueSelected.connect(self.publish)
        dialog.open()

    def _refresh(self) -> None:
        name = self._window.plan.publish
        self.action.setChecked(name is not None)
        if any(publisher.failed for publisher in self._publishers):
            self.badge.show_text(tr("PUBLISHING FAILED"))
        else:
            self.badge.show_text(
                "" if name is None else tr("PUBLISHED as {name}", name=name[:24]), theme.CYAN
            )


class WardOpener(QObject):
    """The window's own bed is the ward's first, and follows a change of source."""

    def __init__(self, window: MonitorWindow) -> None:
        super().__init__(window)
        self._window = window
        self._open_ward = window.kept(_OpenWard)
        self.action = window.add_action("File", tr("Open the ward"), "Ctrl+W", self._open)
        window.bed_changed.connect(self._lend_bed)
        may_return = window.plan.restart is not None and self.ward is None
        if may_return and any(each.interrupted for each in recall("ward")):
            QTimer.singleShot(0, self, self._open)

    @property
    def ward(self) -> "WardWindow | None":
        return self._open_ward.window

    def _open(self) -> None:
        from monitor.ui.ward.window import WardWindow

        if (ward := self.ward) is None or ward.stopped:
            plan = self._window.plan
            room = Settings(mains=plan.settings.mains)  # but not this patient's limits
            template = BedPlan(settings=room, no_record=plan.no_record)
            ward = self._open_ward.window = WardWindow(template)
            ward.borrowed_opened.connect(self._window.bring_forward)
            if (application := QApplication.instance()) is not None:
                application.aboutToQuit.connect(ward.stop)
            self._lend_bed()
            others = [each for each in ward_plans(template) if each.source != plan.source]
            ward.add_plans([each for each in others if is_device(each.source)])
        ward.bring_forward()

    def _lend_bed(self) -> None:
        if self.ward is not None and not self.ward.stopped:
            from monitor.live.ward.beds import WardBed

            for lent in [each for each in self.ward.beds if each.borrowed]:
                self.ward.remove_bed(lent)
            self.ward.add_bed(WardBed(self._window.plan, self._window.bed, borrowed=True), 0)
