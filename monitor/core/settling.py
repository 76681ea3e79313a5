"""What beats and rhythms came to in the end, from the events that announced and revised them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from monitor.events import Beat, Doubt, Event, Relabel, Rhythm, RhythmName

BEAT_SETTLES_S = 10.0
RHYTHM_SETTLES_S = 35.0
"""How long after its onset a rhythm may be named."""


@dataclass(frozen=True)
class RhythmSpan:
    name: RhythmName
    start_s: float
    stop_s: float


def settled_beats(events: Iterable[Event]) -> list[Beat]:
    """The beats among the events, each as its revisions left it."""
    beats: dict[float, Beat] = {}
    for event in events:
        if isinstance(event, Beat):
            beats[event.t] = event
        elif isinstance(event, Relabel | Doubt) and event.t in beats:
            beats[event.t] = beats[event.t].revised(event)
    return list(beats.values())


def rhythm_spans(rhythms: Sequence[Rhythm], end_s: float) -> list[RhythmSpan]:
    """Each rhythm lasts until another begins. One that was replaced from its onset is left out."""
    spans: list[RhythmSpan] = []
    for rhythm, next_s in zip(rhythms, [*(each.t for each in rhythms[1:]), end_s], strict=False):
        if (stop_s := min(next_s, end_s)) > rhythm.t:
            goes_on = spans and spans[-1].name == rhythm.name
            spans.append(
                RhythmSpan(rhythm.name, spans.pop().start_s if goes_on else rhythm.t, stop_s)
            )
    return spans
