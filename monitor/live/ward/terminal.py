"""The ward where there is no display."""

import time
from contextlib import suppress

from monitor.core.alarm_catalogue import title_of
from monitor.core.formatting import figure
from monitor.core.language import tr
from monitor.live.ward.beds import WardBed, stop_beds

ROUND_S = 1.0


def print_rounds(beds: list[WardBed]) -> None:
    """Run the beds, with a line a second for each, until all are over or Ctrl-C is pressed."""
    width = max(len(each.title) for each in beds)
    over = False
    try:
        with suppress(KeyboardInterrupt):
            for each in beds:
                each.start()
            while not over:
                time.sleep(ROUND_S)
                over = all(each.is_over for each in beds)
                for each in beds:
                    print(f"{each.title:{width}}", *_state(each), sep="   ", flush=True)
    finally:
        stop_beds(beds)


def _state(ward_bed: WardBed) -> list[str]:
    ward_bed.tell_failure()
    shown = ward_bed.bed.alarms()
    alarms = [
        tr("ALARM: {title}", title=title_of(each.alarm.name)) for each in shown if each.active
    ]
    mark = [tr("SIMULATED")] if ward_bed.origin == "simulator" else []
    mark += [tr("STANDBY")] if ward_bed.bed.standby else []
    return [tr("HR {rate:>3} bpm", rate=figure(ward_bed.hr_bpm)), *mark, *alarms]
