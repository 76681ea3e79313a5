from PySide6.QtCore import QUrl
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QComboBox

from monitor.core.language import set_language
from monitor.core.language.catalogues import language_of
from monitor.ui.common import theme
from monitor.ui.common.base_window import BaseWindow
from monitor.ui.common.help import KeysWindow, ManualWindow


def choose(window, text):
    next(each for each in window.findChildren(QAction) if each.text() == text).trigger()


def test_help_lists_the_keys_that_a_window_has(themed, qtbot):
    qtbot.addWidget(window := BaseWindow("", ["View"]))
    window.add_action("View", "Freeze", "F", lambda: None)
    window.add_action("View", "Keyless", "", lambda: None)
    choose(window, "Keyboard shortcuts")
    listed = window.findChild(KeysWindow).text.toPlainText().split()
    assert listed[:3] == ["View", "F", "Freeze"]
    assert "Keyless" not in listed


def test_the_manual_opens_and_follows_its_links(themed, qtbot):
    qtbot.addWidget(window := BaseWindow("", []))
    choose(window, "Manual")
    manual = window.findChild(ManualWindow)
    manual.follow(QUrl("martinet.md#results"))
    assert manual.contents.currentText() == "Exercise tests"
    assert "Ruffier" in manual.text.toPlainText()


def test_pages_in_another_language_are_offered_in_that_language_only(
    themed, qtbot, tmp_path, monkeypatch
):
    (tmp_path / "uk").mkdir()
    (tmp_path / "bedside.md").write_text("# Monitor\n", "utf-8")
    (tmp_path / "uk/martinet.md").write_text("# Проба\n\nПрисідання\n", "utf-8")
    monkeypatch.setattr("monitor.ui.common.help.manual_folder", lambda: tmp_path)
    qtbot.addWidget(window := BaseWindow("", []))
    english = ManualWindow(window)
    assert english.contents.count() == 1
    english.follow(QUrl("uk/martinet.md"))
    assert "Присідання" in english.text.toPlainText()

    set_language(language_of("uk"))
    qtbot.addWidget(window := BaseWindow("", []))
    choose(window, "Проба")
    assert "Присідання" in window.findChild(ManualWindow).text.toPlainText()


def test_the_highlighted_item_of_a_drop_down_stands_out(themed, qtbot):
    qtbot.addWidget(box := QComboBox())
    box.addItems(["one", "two"])
    box.resize(200, 30)
    box.show()
    box.showPopup()
    view = box.view()
    spot = view.visualRect(view.currentIndex()).center()
    ground = view.viewport().grab().toImage().pixelColor(spot)
    box.hidePopup()
    assert ground.lightness() - QColor(theme.BACKGROUND).lightness() > 100
