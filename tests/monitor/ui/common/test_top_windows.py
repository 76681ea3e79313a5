import subprocess
import sys

LIST_AMID_GARBAGE = """
import gc
from PySide6.QtWidgets import QApplication, QComboBox, QWidget
from monitor.ui.common.top_windows import top_windows

app = QApplication([])
for due_after in range(1, 12):
    gc.collect()
    gc.set_threshold(10**6)
    for _ in range(30):
        window = QWidget()
        window.cycle = window
        QComboBox(window).view()  # its pop-up is a window that Python has not met yet
    del window
    gc.set_threshold(gc.get_count()[0] + due_after)
    top_windows()
assert gc.isenabled()
"""


def test_windows_that_await_collection_do_not_crash_the_listing(pytestconfig):
    subprocess.run([sys.executable, "-c", LIST_AMID_GARBAGE], cwd=pytestconfig.rootpath, check=True)
