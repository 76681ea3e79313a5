"""`cardioscope emulate`."""

import logging
from contextlib import closing, suppress
from typing import Annotated

from typer import Option

from drivers.messages import message
from monitor.cli import emulation, options
from monitor.cli.declaring import command

log = logging.getLogger(__name__)


@command(
    message("Play a source as a serial board or an LSL stream, and print the SOURCE to connect to.")
)
def emulate(
    source: options.SourceArgument,
    device: Annotated[
        str, Option("--as", metavar="DEVICE", help=emulation.DEVICE_HELP)
    ] = emulation.DEFAULT_DEVICE,
    port: emulation.Port = None,
    baud: emulation.Baud = None,
    speed: options.Speed = "1",
    duration: options.Duration = None,
    faults: emulation.Fault = None,
    every: emulation.Every = 5.0,
    seed: emulation.Seed = 0,
    noise: emulation.Noise = None,
    *,
    signal: options.Signal,
) -> None:
    options.check_positive("--duration", duration)
    options.read_settings(signal.mains)
    emulation.check_playable(source)

    from replay.emulator.devices import Target
    from replay.emulator.playback import Emulator
    from replay.open import open_record

    emulator = Emulator(
        open_record(source, signal.source_options()),
        Target(device, port, baud),
        speed=options.read_speed(speed),
        duration_s=duration,
        faults=emulation.read_faults(faults, every, seed, noise, signal.mains),
    )
    with suppress(KeyboardInterrupt), closing(emulator):
        try:
            print(emulator.device.source, flush=True)
            log.info(
                message('To watch it: cardioscope live "{source}"', source=emulator.device.source)
            )
            emulator.run()
        except KeyboardInterrupt:
            emulator.stop.set()  # so that closing does not wait for the receiver
