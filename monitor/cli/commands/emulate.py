"""`cardioscope emulate`."""

import logging
from contextlib import closing, suppress
from typing import Annotated

from typer import Option

from monitor.cli import emulation, options

log = logging.getLogger(__name__)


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
    rate: options.Rate = None,
    leads: options.Leads = None,
    unit: options.Unit = None,
    gain: options.Gain = None,
    invert: options.Invert = False,
    high_pass: options.HighPass = None,
    mains: options.Mains = None,
) -> None:
    """Play a source as a serial board or an LSL stream, and print the SOURCE to connect to."""
    options.check_positive("--duration", duration)
    options.read_settings(mains)
    emulation.check_playable(source)

    from replay.emulator.devices import Target
    from replay.emulator.playback import Emulator
    from replay.open import open_record

    emulator = Emulator(
        open_record(source, options.source_options(rate, leads, unit, gain, invert, high_pass)),
        Target(device, port, baud),
        speed=options.read_speed(speed),
        duration_s=duration,
        faults=emulation.read_faults(faults, every, seed, noise, mains),
    )
    with suppress(KeyboardInterrupt), closing(emulator):
        try:
            print(emulator.device.source, flush=True)
            log.info('To watch it: cardioscope live "%s"', emulator.device.source)
            emulator.run()
        except KeyboardInterrupt:
            emulator.stop.set()  # so that closing does not wait for the receiver
