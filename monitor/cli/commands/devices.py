"""`cardioscope devices`."""

import logging
from concurrent.futures import ThreadPoolExecutor

from drivers.kinds import DEVICE_KINDS
from drivers.messages import message
from drivers.source import InputError
from monitor.cli.declaring import command
from monitor.core.language import in_words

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
                log.warning(message("{error}.", error=error))
    width = max((len(device.source) for device in found), default=0)
    for device in found:
        about = device.description
        if device.is_markers:
            about = message("{stream}; attach it with ?markers=NAME", stream=about)
        print(f"{device.source:{width}}  {in_words(about)}".rstrip())
