"""Put a bed's state into words."""

from drivers.messages import joined, message
from monitor.core.formatting import elapsed
from monitor.live.bed import Bed
from replay.player import Player


def why_stale(bed: Bed | None) -> str | None:
    """Why what is on screen is not the patient's present state; None if it is."""
    if bed is None:
        return message("No source")
    if bed.failure is not None:
        return message("Stopped: {error}", error=bed.failure)
    if bed.fault is not None:
        return message("Analysis stopped, restarting: {error}", error=bed.fault)
    if bed.time_is_up:
        return None  # the last picture of a timed run is the one that is saved
    if isinstance(bed.source, Player) and bed.source.at_end:
        return message("End of the recording")
    if bed.link.state == "paused":
        return message("Paused", context="replay")
    if bed.finished.is_set():
        return message("The source has ended")
    lost = bed.link.state in ("waiting", "lost")
    cause = bed.link.message if lost else ""
    if silent_s := bed.silent_s:
        age = message("No data for {time}", time=elapsed(silent_s))
        return joined([age, cause], ". ") if cause else age
    return cause or (message("Waiting for data") if bed.silent else None)
