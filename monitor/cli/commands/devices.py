"""`cardioscope devices`."""

import logging
from concurrent.futures import ThreadPoolExecutor

from drivers.kinds import DEVICE_KINDS
from drivers.messages import message
from drivers.source import InputError
from monitor.cli.declaring import command

log = logging.getLogger(__name__)


@command(message("List the devices that can be reached, each with the SOURCE that connects to it."))
def devices() -> None:
    found = []
    with ThreadPoolExecutor() as pool:
        for kind, search in [(kind, pool.submit(kind.find)) for kind in DEVICE_KINDS]:
            try:
                found += search.result()
                if not search.result():
                    log.info(kind.none_found)
            except InputError as error:
                log.warning("%s.", error)
    width = max((len(device.source) for device in found), default=0)
    for device in found:
        use = "; attach it with ?markers=NAME" if device.is_markers else ""
        print(f"{device.source:{width}}  {device.description}{use}".rstrip())
