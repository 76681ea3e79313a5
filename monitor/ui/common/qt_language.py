"""Qt's own words and numbers, in the program's language."""

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QLocale, QTranslator

from monitor.core.language import current_language
from monitor.core.language.catalogues import ENGLISH


def set_qt_language() -> None:
    """For the dialogs and fields made from now on. The system's own locale has no say."""
    application, code = QCoreApplication.instance(), current_language().code
    if application is None or application.property("language") == code:
        return
    application.setProperty("language", code)
    locale = QLocale(code)
    locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
    QLocale.setDefault(locale)
    translator = application.findChild(QTranslator) or QTranslator(application)
    application.removeTranslator(translator)
    folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    if code != ENGLISH.code and translator.load(locale, "qtbase", "_", folder):
        application.installTranslator(translator)
