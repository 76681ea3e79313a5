import pytest

from monitor.recording.reader import Recording
from monitor.ui.review.window import ReviewWindow

PATIENCE_MS = 60_000


@pytest.fixture
def show(themed, qtbot):
    def open_on(folder):
        window = ReviewWindow(Recording(folder))
        qtbot.addWidget(window)
        window.show()
        qtbot.waitUntil(lambda: window.templates.groups is not None, timeout=PATIENCE_MS)
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow, timeout=PATIENCE_MS)
        return window

    return open_on
