"""Channels that are named in the lines above a table instead of in its headings."""

import re
from collections.abc import Sequence

from drivers.lead_names import is_plain_name
from replay.formats.headings import Heading, read_heading

_COUNT = re.compile(r"(\d{1,3}) channels?", re.IGNORECASE)
_CHANNEL = r"(?:ch|chan|channel|kanal|канал|ai?|input)[ _#]*(\d{1,3})"
_NUMBERED = re.compile(rf"\W*{_CHANNEL}(?: name| label)?\s*[:=,;\t-]\s*([^\W\d].*)", re.IGNORECASE)
_COLUMN = re.compile(r"\W*col(?:umn)?[ _#]*(\d{1,3})\s*[:=-]\s*([^\W\d].*)", re.IGNORECASE)
_LISTED = re.compile(
    r"\W*(?:channel ?(?:titles?|names?|labels?)|channels|labels|signals|канал[иы])\s*[:=](.*)",
    re.IGNORECASE,
)
_UNITS = re.compile(r"\W*(?:unit ?names?|units)\s*[:=](.*)", re.IGNORECASE)


def name_channels(above: Sequence[str], headings: list[Heading], dense: list[int]) -> list[Heading]:
    """The headings, with those that say nothing replaced. `dense` are the columns of numbers."""
    lines = [line[:2000].strip(" \t,;") for line in above]
    places, named = sorted(dense), dict(enumerate(headings))
    if listed := _in_pairs(lines) or _in_one_line(lines):
        if len(places) - 2 <= len(listed) <= len(places):  # a time or a counter may come first
            found = dict(zip(places[-len(listed) :], listed, strict=True))
            # A line of settings, such as `Range=`, may have been taken for the headings.
            is_setting = any(each.name.endswith(("=", ":")) for each in headings[:1])
            return _replaced({} if is_setting else named, found, headings, places)
        return headings
    numbered = {int(m[1]): read_heading(m[2]) for m in map(_NUMBERED.fullmatch, lines) if m}
    found = {int(m[1]) - 1: read_heading(m[2]) for m in map(_COLUMN.fullmatch, lines) if m}
    for place, heading in named.items():
        if (number := re.fullmatch(_CHANNEL, heading.name, re.I)) and int(number[1]) in numbered:
            found[place] = numbered[int(number[1])]
    if not found and len(places) - 1 <= len(numbered) <= len(places) and numbered:
        in_order = [numbered[number] for number in sorted(numbered)]
        found = dict(zip(places[-len(numbered) :], in_order, strict=True))
    if not found or min(found) < 0 or max(found) > places[-1]:
        return headings
    is_entry = bool(_NUMBERED.fullmatch(lines[-1]) or _COLUMN.fullmatch(lines[-1]))
    return _replaced({} if is_entry else named, found, headings, places)


def _replaced(
    named: dict[int, Heading], found: dict[int, Heading], headings: list[Heading], places: list[int]
) -> list[Heading]:
    merged = []
    for place in range(max(len(headings), places[-1] + 1)):
        own = named.get(place, Heading())
        if place in found and is_plain_name(own.name):
            own = Heading(found[place].name, found[place].unit or own.unit)
        merged.append(own)
    return merged


def _in_pairs(lines: list[str]) -> list[Heading]:
    """AcqKnowledge: `2 channels`, then a line with the name and one with the unit of each."""
    for at, line in enumerate(lines):
        if (count := _COUNT.fullmatch(line)) and at + 2 * int(count[1]) < len(lines):
            pairs = lines[at + 1 : at + 1 + 2 * int(count[1])]
            return list(map(read_heading, pairs[::2], pairs[1::2]))
    return []


def _in_one_line(lines: list[str]) -> list[Heading]:
    """LabChart and others: `ChannelTitle=` before the names, and `UnitName=` before the units."""
    names, units = (
        next((_split(match[1]) for match in map(pattern.fullmatch, lines) if match), [])
        for pattern in (_LISTED, _UNITS)
    )
    if any(name.isdecimal() for name in names):
        return []  # a count of channels
    return list(map(read_heading, names, units if len(units) == len(names) else [""] * len(names)))


def _split(text: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"[\t;,]", text) if cell.strip()]
