"""Put a bed's state into words."""

from monitor.core.formatting import elapsed
from monitor.core.language import in_window
from monitor.live.bed import Bed
from replay.player import Player


def why_stale(bed: Bed | None) -> str | None:
    """Why what is on screen is not the patient's present state; None if it is."""
    if bed is None:
        return "No source"
    if bed.failure is not None:
        return f"Stopped: {bed.failure}"
    if bed.fault is not None:
        return f"Analysis stopped, restarting: {bed.fault}"
    if bed.time_is_up:
        return None  # the last picture of a timed run is the one that is saved
    if isinstance(bed.source, Player) and bed.source.at_end:
        return "End of the recording"
    if bed.link.state == "paused":
        return "Paused"
    if bed.finished.is_set():
        return "The source has ended"
    lost = bed.link.state in ("waiting", "lost")
    cause = in_window(bed.link.message) if lost else ""
    if silent_s := bed.silent_s:
        age = f"No data for {elapsed(silent_s)}"
        return f"{age}. {cause}" if cause else age
    return cause or ("Waiting for data" if bed.silent else None)
