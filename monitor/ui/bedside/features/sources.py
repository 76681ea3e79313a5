"""The way to another source: a button, and a menu entry."""

from functools import partial

from monitor.core.language import tr
from monitor.ui.bedside.features.open_files import open_in_window
from monitor.ui.bedside.window import MonitorWindow
from monitor.ui.common.widgets import button, prominent


def install(window: MonitorWindow) -> None:
    if not window.owns_bed:
        return

    def choose() -> None:
        from monitor.ui.bedside.source_dialog import SourceDialog

        if (dialog := window.findChild(SourceDialog)) is None:
            dialog = SourceDialog(window)
            dialog.chosen.connect(partial(open_in_window, window))
        dialog.show()  # not modal: alarms can be acknowledged meanwhile
        dialog.activateWindow()

    action = window.add_action("File", tr("Choose source…"), "Ctrl+D", choose)
    window.controls.insertWidget(
        0, prominent(button(tr("Choose source", context="short button"), choose, action.toolTip()))
    )
