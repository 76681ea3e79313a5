"""`cardioscope live`."""

import sys
from typing import Annotated

from typer import Argument

from drivers.messages import message
from monitor.cli import bedside, options
from monitor.cli.declaring import command
from monitor.cli.progress import starting
from monitor.ui.common.display import can_show_window

SOURCE_HELP = message(
    "{forms} Default: the simulated patient or, after a crash, what was being monitored.",
    forms=options.SOURCE_HELP,
)


@command(message("Monitor one source."), makes_reports=True)
def live(
    source: Annotated[str | None, Argument(metavar="SOURCE", help=SOURCE_HELP)] = None,
    headless: options.Headless = False,
    speed: options.Speed = "1",
    duration: options.Duration = None,
    screenshot: options.Screenshot = None,
    record: bedside.RecordTo = None,
    no_record: bedside.NoRecord = False,
    bed_label: bedside.BedLabel = "",
    patient: bedside.PatientLabel = "",
    publish: bedside.Publish = None,
    alarms: options.Alarms = None,
    *,
    signal: options.Signal,
    paced: options.Paced = False,
    hop: options.Hop = 1.0,
    resume: bedside.Resume = False,
) -> None:
    options.check_positive("--duration", duration)
    options.check_screenshot(screenshot, headless=headless)
    source_options = signal.source_options()
    settings = options.read_settings(signal.mains, paced=paced, hop_s=hop, alarms=alarms)

    pace = options.read_speed(speed)
    windowed = not headless and can_show_window(offscreen_will_do=screenshot is not None)
    with starting(windowed):
        from monitor.cli.terminal import VitalsLines, run_to_end
        from monitor.live.plan import BedPlan, make_only_bed
        from monitor.live.restart.plans import interrupted_window, ward_plans, with_patient
        from monitor.live.sources import DEFAULT_SOURCE
        from monitor.pipeline.sinks import JsonLines
        from monitor.recording.labels import Labels

        plan = BedPlan(
            DEFAULT_SOURCE if source is None else source,
            source_options,
            settings,
            pace,
            duration,
            record_to=record,
            no_record=no_record,
            labels=Labels(bed_label, patient),
            publish=publish,
            resume=resume,
        )
        if windowed and source is not None:
            plan = with_patient(plan)
        elif windowed and record is None:
            if (interrupted := interrupted_window(plan)) is not None:
                plan = interrupted
            elif any(each.restart for each in ward_plans(plan)):
                from monitor.live.ward.beds import prepare_beds
                from monitor.ui.ward.window import run_ward

                run_ward(prepare_beds(ward_plans(plan)), screenshot)
                return
        bed = make_only_bed(plan)
        if headless:
            bed.sinks.append(JsonLines(sys.stdout, flush=True))
            bed.expect_no_commands()
            run_to_end(bed)
        elif windowed:
            from monitor.ui.bedside.window import run_monitor

            run_monitor(plan, bed, screenshot, remembered_mains=signal.mains is None)
        else:
            bed.sinks.append(VitalsLines())
            run_to_end(bed)
