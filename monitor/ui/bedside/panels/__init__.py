"""The tabs under the ECG, one in each module."""

from PySide6.QtWidgets import QWidget

from monitor.pipeline import Pipeline


class Panel(QWidget):
    """Refreshed about once a second, and only while it can be seen."""

    def refresh(self, pipeline: Pipeline) -> None:
        raise NotImplementedError
