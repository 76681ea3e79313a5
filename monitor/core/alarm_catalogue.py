"""Every alarm there is, most urgent first."""

from dataclasses import dataclass

from monitor.events import Alarm, Priority

PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")


@dataclass(frozen=True)
class AlarmKind:
    title: str
    priority: Priority


CATALOGUE = {
    "asystole": AlarmKind("Asystole", "high"),
    "fibrillation": AlarmKind("Ventricular fibrillation or flutter", "high"),
    "vt": AlarmKind("Ventricular tachycardia", "high"),
    "extreme_brady": AlarmKind("Extreme bradycardia", "high"),
    "extreme_tachy": AlarmKind("Extreme tachycardia", "high"),
    "analysis_stopped": AlarmKind("Analysis stopped", "medium"),
    "no_data": AlarmKind("No data", "medium"),
    "lead_off": AlarmKind("Lead off", "medium"),
    "wrong_rate": AlarmKind("Wrong sampling rate", "medium"),
    "no_rate": AlarmKind("No heart rate", "medium"),
    "exercise_limit": AlarmKind("Rate over the test's limit", "medium"),
    "pause": AlarmKind("Pause", "medium"),
    "brady": AlarmKind("Heart rate low", "medium"),
    "tachy": AlarmKind("Heart rate high", "medium"),
    "st_deviation": AlarmKind("ST deviation", "medium"),
    "irregular_rhythm": AlarmKind("Irregular rhythm", "medium"),
    "frequent_pvcs": AlarmKind("Frequent PVCs", "medium"),
    "noise": AlarmKind("Noisy signal", "medium"),
    "recording_failed": AlarmKind("Recording failed", "medium"),
    "one_lead_off": AlarmKind("Check electrodes", "low"),
    "disk_low": AlarmKind("Disk nearly full", "low"),
    "battery_low": AlarmKind("Sensor's battery low", "low"),
}
TIMED_ALARMS = frozenset(
    {"extreme_brady", "extreme_tachy", "brady", "tachy", "exercise_limit", "pause", "no_rate"}
    | {"frequent_pvcs", "irregular_rhythm", "st_deviation"}
)
"""Those that mean nothing at a wrong sampling rate. An arrest shows at any rate."""


def alarm_event(time_s: float, name: str, active: bool, detail: str | None = None) -> Alarm:
    return Alarm(time_s, name, CATALOGUE[name].priority, active, detail)


def title_of(name: str) -> str:
    """A recording or another bed may name an alarm that this release does not know."""
    return CATALOGUE[name].title if name in CATALOGUE else name.replace("_", " ").capitalize()


def urgency(alarm: Alarm) -> tuple[int, int]:
    """A key that sorts the most urgent alarm first."""
    return PRIORITIES.index(alarm.priority), [*CATALOGUE, alarm.name].index(alarm.name)
