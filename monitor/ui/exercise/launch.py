"""Open the main window on a guided test, for the command line."""

from pathlib import Path

from monitor.exercise.roster.reading import Roster
from monitor.exercise.session import Session
from monitor.exercise.sheet import ExerciseSheet
from monitor.live.bed import Bed
from monitor.live.plan import BedPlan
from monitor.ui.bedside.window import MonitorWindow, run_monitor
from monitor.ui.exercise.guided import GuidedTest


def run_guided(
    plan: BedPlan,
    bed: Bed,
    sheet: ExerciseSheet,
    session: Session | None,
    out: Path | None,
    screenshot: Path | None,
    roster: Roster | None = None,
) -> None:
    """At its first step, on a roster, or on a session that runs by itself."""
    guides: list[GuidedTest] = []

    def guide(window: MonitorWindow) -> None:
        guides.append(GuidedTest(window, sheet, out))
        guides[0].left.connect(guides.clear)
        if session is not None:
            guides[0].follow(session)
        elif roster is not None:
            guides[0].take_roster(roster)

    try:
        run_monitor(plan, bed, screenshot, on_open=guide)
    finally:
        for each in guides:
            each.conclude()
            each.results.jobs.finish()
