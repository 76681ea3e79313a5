"""Every alarm there is, most urgent first."""

from dataclasses import dataclass

from drivers.messages import message
from monitor.events import Alarm, Priority

PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")


@dataclass(frozen=True)
class AlarmKind:
    title: str
    priority: Priority


CATALOGUE = {
    "asystole": AlarmKind(message("Asystole"), "high"),
    "fibrillation": AlarmKind(message("Ventricular fibrillation or flutter"), "high"),
    "vt": AlarmKind(message("Ventricular tachycardia"), "high"),
    "extreme_brady": AlarmKind(message("Extreme bradycardia"), "high"),
    "extreme_tachy": AlarmKind(message("Extreme tachycardia"), "high"),
    "analysis_stopped": AlarmKind(message("Analysis stopped"), "medium"),
    "no_data": AlarmKind(message("No data"), "medium"),
    "lead_off": AlarmKind(message("Lead off"), "medium"),
    "wrong_rate": AlarmKind(message("Wrong sampling rate"), "medium"),
    "no_rate": AlarmKind(message("No heart rate"), "medium"),
    "exercise_limit": AlarmKind(message("Rate over the test's limit"), "medium"),
    "pause": AlarmKind(message("Pause"), "medium"),
    "brady": AlarmKind(message("Heart rate low"), "medium"),
    "tachy": AlarmKind(message("Heart rate high"), "medium"),
    "st_deviation": AlarmKind(message("ST deviation"), "medium"),
    "irregular_rhythm": AlarmKind(message("Irregular rhythm"), "medium"),
    "frequent_pvcs": AlarmKind(message("Frequent PVCs"), "medium"),
    "noise": AlarmKind(message("Noisy signal"), "medium"),
    "recording_failed": AlarmKind(message("Recording failed"), "medium"),
    "one_lead_off": AlarmKind(message("Check electrodes"), "low"),
    "disk_low": AlarmKind(message("Disk nearly full"), "low"),
    "battery_low": AlarmKind(message("Sensor's battery low"), "low"),
}
BEDSIDE_SILENT = "bedside_silent"
"""A ward's own alarm. It stands apart from the catalogue, so that no standby suspends it."""
TITLES = {name: kind.title for name, kind in CATALOGUE.items()}
TITLES[BEDSIDE_SILENT] = message("Bedside silent")
BRIEF_TITLES = {
    BEDSIDE_SILENT: message("No link", context="brief alarm"),
    "fibrillation": message("VF", context="brief alarm"),
    "vt": message("VT", context="brief alarm"),
    "extreme_brady": message("Extreme brady", context="brief alarm"),
    "extreme_tachy": message("Extreme tachy", context="brief alarm"),
    "analysis_stopped": message("No analysis", context="brief alarm"),
    "lead_off": message("Lead off", context="brief alarm"),
    "wrong_rate": message("Wrong Hz", context="brief alarm"),
    "no_rate": message("No HR", context="brief alarm"),
    "exercise_limit": message("HR over limit", context="brief alarm"),
    "brady": message("HR low", context="brief alarm"),
    "tachy": message("HR high", context="brief alarm"),
    "st_deviation": message("ST deviation", context="brief alarm"),
    "irregular_rhythm": message("Irregular", context="brief alarm"),
    "frequent_pvcs": message("PVCs", context="brief alarm"),
    "noise": message("Noise", context="brief alarm"),
    "recording_failed": message("Not recorded", context="brief alarm"),
    "one_lead_off": message("Electrodes", context="brief alarm"),
    "disk_low": message("Disk space", context="brief alarm"),
    "battery_low": message("Battery", context="brief alarm"),
}
"""For where a title has no room, as on the tile of a full ward."""
TIMED_ALARMS = frozenset(
    {"extreme_brady", "extreme_tachy", "brady", "tachy", "exercise_limit", "pause", "no_rate"}
    | {"frequent_pvcs", "irregular_rhythm", "st_deviation"}
)
"""Those that mean nothing at a wrong sampling rate. An arrest shows at any rate."""


def alarm_event(time_s: float, name: str, active: bool, detail: str | None = None) -> Alarm:
    return Alarm(time_s, name, CATALOGUE[name].priority, active, detail)


def title_of(name: str) -> str:
    """A recording or another bed may name an alarm that this release does not know."""
    return TITLES.get(name) or name.replace("_", " ").capitalize()


def brief_title_of(name: str) -> str:
    return BRIEF_TITLES.get(name) or title_of(name)


def urgency(alarm: Alarm) -> tuple[int, int]:
    """A key that sorts the most urgent alarm first."""
    return PRIORITIES.index(alarm.priority), [*CATALOGUE, alarm.name].index(alarm.name)
