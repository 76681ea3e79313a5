"""`cardioscope bench`."""

import json
import math
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from drivers.messages import message
from drivers.source import InputError
from monitor.cli import emulation, options
from monitor.cli.declaring import command
from monitor.cli.progress import progress_bar

USUAL_DURATION_S = 60.0


@command(
    message("Test a link: send a signal through an emulated device, and compare what arrives.")
)
def bench(
    source: options.SourceArgument,
    device: Annotated[
        str | None, Option("--as", metavar="DEVICE", help=emulation.DEVICE_HELP)
    ] = None,
    listen: Annotated[
        str | None,
        Option(
            metavar="DEVICE",
            help=message(
                "A real device to which the source is being played;"
                " with --port, the other end of the cable."
            ),
        ),
    ] = None,
    port: emulation.Port = None,
    baud: emulation.Baud = None,
    speed: options.Speed = "1",
    duration: Annotated[
        float | None,
        Option(
            metavar="S",
            help=message(
                "Seconds of signal to send. Default: 60, or a whole file if --speed is above 1."
            ),
        ),
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help=message("Print JSON in place of the table."))
    ] = False,
    out: Annotated[
        Path | None, Option(metavar="FILE", help=message("Save the JSON as well."))
    ] = None,
    min_f1: Annotated[
        float | None,
        Option(
            metavar="PERCENT",
            help=message(
                "The lowest F1 score for beats that passes."
                " Default: that of the signal sent, minus 1."
            ),
        ),
    ] = None,
    faults: emulation.Fault = None,
    every: emulation.Every = 5.0,
    seed: emulation.Seed = 0,
    noise: emulation.Noise = None,
    *,
    signal: options.Signal,
) -> None:
    options.check_positive("--duration", duration)
    settings, pace = options.read_settings(signal.mains), options.read_speed(speed)
    emulation.check_playable(source)
    only_listens = listen is not None and port is None
    if only_listens and (device or faults or noise or baud or pace != 1):
        raise InputError(
            message("--listen alone sends nothing: drop --as, --baud, --speed and the faults")
        )
    if (port not in (None, "socket")) != (listen is not None and not only_listens):
        raise InputError(
            message("to test a cable, give both ends: --port SENDING --listen RECEIVING")
        )
    if min_f1 is not None and not 0 <= min_f1 <= 100:
        raise InputError(message("--min-f1 must be from 0 to 100, not {value:g}", value=min_f1))
    options.check_file_to_write("--out", out)

    from monitor.jobs.bench.run import Bench
    from monitor.jobs.bench.table import print_result
    from replay.emulator.devices import Target
    from replay.emulator.playback import Emulator
    from replay.open import open_record

    record = open_record(source, signal.source_options())
    length_s = math.inf if record.info.length is None else record.info.length / record.info.rate_hz
    whole = pace > 1 and math.isfinite(length_s)
    duration_s = min(duration or (length_s if whole else USUAL_DURATION_S), length_s)
    setup = Bench(source, record, settings, min_f1)
    with progress_bar(record.info.name, duration_s) as advance:
        if listen is not None and only_listens:
            result = setup.listening_to(listen, duration_s, advance)
        else:
            injected = emulation.read_faults(faults, every, seed, noise, signal.mains)
            target = Target(device or emulation.DEFAULT_DEVICE, port, baud)
            emulator = Emulator(record, target, speed=pace, duration_s=duration_s, faults=injected)
            result = setup.through(emulator, listen, advance)

    text = json.dumps(result.to_dict(), indent=2)
    if out is not None:
        out.write_text(text + "\n", encoding="utf-8")
    if as_json:
        print(text)
    else:
        print_result(result)
    if not result.passed:
        raise Exit(1)
