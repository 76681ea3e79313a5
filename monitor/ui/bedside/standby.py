"""The choices of standby, for a bed's window and for its tile."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from monitor.core.language import tr
from monitor.live.bed import Bed
from monitor.live.standby import LONGEST_S

MINUTES = (5, 15, 30, round(LONGEST_S / 60))


def may_stand_by(bed: Bed) -> bool:
    """Not in an exercise test, nor where the alarms are those of another computer."""
    relayed = bed.timeline is not None and not bed.timeline.own_alarms
    return not (relayed or bed.settings.limits.exercise_bpm or bed.finished.is_set())


def add_standby_choices(menu: QMenu, begin: Callable[[float], object]) -> None:
    for minutes in MINUTES:
        menu.addAction(
            tr("No alarms for up to {minutes} min", minutes=minutes), partial(begin, 60.0 * minutes)
        )
