"""`cardioscope devices`."""

import logging

from drivers.source import InputError

log = logging.getLogger(__name__)


def devices() -> None:
    """List serial ports and LSL streams, each with the SOURCE that connects to it."""
    from monitor.live.devices import lsl_devices, serial_devices

    found = serial_devices()
    if not found:
        log.info("No serial ports were found.")
    try:
        if not (streams := lsl_devices()):
            log.info("No LSL streams were found.")
        found += streams
    except InputError as error:
        log.warning("%s.", error)
    width = max((len(device.source) for device in found), default=0)
    for device in found:
        use = "; attach it with ?markers=NAME" if device.is_markers else ""
        print(f"{device.source:{width}}  {device.description}{use}".rstrip())
