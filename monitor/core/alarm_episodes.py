"""From the moments at which alarms began and ended to the episodes that they make."""

from collections.abc import Iterable
from dataclasses import dataclass

from monitor.events import Alarm


@dataclass(frozen=True)
class AlarmEpisode:
    alarm: Alarm
    """The event that began it."""
    stop_s: float
    ended: bool
    """False if it was still going when the signal ran out."""

    @property
    def duration_s(self) -> float:
        return self.stop_s - self.alarm.t


def alarm_episodes(alarms: Iterable[Alarm], end_s: float) -> list[AlarmEpisode]:
    """In order of onset. An alarm that is raised again while it stands begins no new episode."""
    episodes: list[AlarmEpisode] = []
    standing: dict[str, int] = {}
    for alarm in alarms:
        if alarm.active and alarm.name not in standing:
            standing[alarm.name] = len(episodes)
            episodes.append(AlarmEpisode(alarm, max(end_s, alarm.t), ended=False))
        elif not alarm.active and (place := standing.pop(alarm.name, None)) is not None:
            episodes[place] = AlarmEpisode(episodes[place].alarm, alarm.t, ended=True)
    return episodes
