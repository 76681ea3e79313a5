"""The menu that chooses the language of the windows, and that of the reports."""

import logging
from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QWidget

from drivers.messages import message
from monitor.core.language import in_window, own_report_language, set_report_language, speaking, tr
from monitor.core.language.catalogues import Language, language_codes, language_of, own_name
from monitor.core.language.choice import Purpose, remember_language, remembered_code, system_code
from monitor.ui.common.actions import menu_action
from monitor.ui.common.language_change import language_change

TITLE = message("Language")
MOST_IN_TITLE = 3

log = logging.getLogger(__name__)


class LanguageMenu(QMenu):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(_title(), parent)
        self.windows = _add_choices(self, tr("As the system"), _choose_for_windows)
        self.addSeparator()
        self.addMenu(reports := ReportLanguageMenu(self))
        self.reports = reports.choices
        self.aboutToShow.connect(self._tick)  # another window's menu may have been used
        self.aboutToShow.connect(reports.tick)

    def _tick(self) -> None:
        wanted = language_change().wanted.code
        follows_system = remembered_code() is None and wanted == system_code()
        self.windows[None if follows_system else wanted].setChecked(True)


class ReportLanguageMenu(QMenu):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(tr("Language of reports"), parent)
        self.choices = _add_choices(self, tr("As the window"), _choose_for_reports)
        self.aboutToShow.connect(self.tick)

    def tick(self) -> None:
        chosen = own_report_language()
        self.choices[chosen.code if chosen else None].setChecked(True)


def _add_choices(
    menu: QMenu, unchosen: str, choose: Callable[[str | None], None]
) -> dict[str | None, QAction]:
    group, actions = QActionGroup(menu), {}
    for code in (*language_codes(), None):
        name = own_name(code) if code else unchosen
        actions[code] = menu_action(menu, name, "", partial(choose, code))
        actions[code].setCheckable(True)
        group.addAction(actions[code])
    return actions


def _title() -> str:
    """In several languages, so that it is found by someone who cannot read the present one."""

    def word(language: Language) -> str:
        with speaking(language):
            return in_window(TITLE)

    words = [in_window(TITLE), *(word(language_of(code)) for code in language_codes())]
    return " / ".join(list(dict.fromkeys(words))[:MOST_IN_TITLE])


def _choose_for_windows(code: str | None) -> None:
    _remember(code, "language")
    language_change().ask_for(language_of(code or system_code()))


def _choose_for_reports(code: str | None) -> None:
    _remember(code, "report-language")
    set_report_language(language_of(code) if code else None)


def _remember(code: str | None, purpose: Purpose) -> None:
    try:
        remember_language(code, purpose)
    except OSError as error:
        log.warning(message("The choice of language cannot be saved: {error}", error=error))
