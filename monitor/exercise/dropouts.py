"""The stretches in which a lead gave nothing, and the figures that they touch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from monitor.events import Vitals
from monitor.exercise.sheet import Span

CAUSES = {"lead_off": "lead off", "no_data": "no data", "saturated": "saturated"}
FIRST_LEAD_FIGURES = ("synphase_recovery_s",)


@dataclass(frozen=True)
class Dropout:
    from_s: float
    to_s: float
    cause: str
    leads: tuple[str, ...]
    affects: tuple[str, ...]
    """Keys of result.json whose figures rest on less signal than usual, or are withheld."""


def find_dropouts(
    seconds: Sequence[Vitals], lead_names: tuple[str, ...], needs: Mapping[str, list[Span]]
) -> list[Dropout]:
    """`needs` gives the spans that each figure is made from."""
    dropouts = []
    for lost, run in groupby(seconds, key=_lost_leads):
        if not lost:
            continue
        inside = list(run)
        from_s, to_s = inside[0].t - 1, inside[-1].t
        # Any one lead carries the beats, but synphase analysis is done on the first.
        exposed = needs if len(lost) == len(lead_names) else FIRST_LEAD_FIGURES * (0 in lost)
        affects = tuple(
            key for key in exposed if any(a < to_s and from_s < b for a, b in needs.get(key, ()))
        )
        cause = CAUSES[inside[len(inside) // 2].lead_quality[lost[0]]]
        dropouts.append(Dropout(from_s, to_s, cause, tuple(lead_names[n] for n in lost), affects))
    return dropouts


def _lost_leads(second: Vitals) -> list[int]:
    return [lead for lead, quality in enumerate(second.lead_quality) if quality in CAUSES]
