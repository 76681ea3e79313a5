"""Make a plain table of what Arduino's serial monitor shows: `16:56:17.722 -> ECG:512,BPM:70`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from replay.formats.cells import find_delimiter

_ARROW = " -> "
_LABELLED_VALUE = re.compile(r"(?<![\w:.-])([^\W\d]\w*(?: ?\(\w+\))?)( *[:=] *)[-+]?[\d.]+")


@dataclass(frozen=True)
class SerialLog:
    header: str = ""
    """Made of the labels, if the values have any."""
    replacements: tuple[tuple[str, str], ...] = ()

    def as_table(self, text: str) -> str:
        for old, new in self.replacements:
            text = text.replace(old, new)
        return text


def read_serial_log(lines: Sequence[str]) -> SerialLog:
    """From its first lines. Any other table is left as it is."""
    filled = [line[:1000] for line in lines if line.strip()]
    labels_by_line = [tuple(_LABELLED_VALUE.findall(line)) for line in filled]
    labels, count = Counter(labels_by_line).most_common(1)[0]
    log, header = SerialLog(), ""
    if labels and count > max(len(filled) / 2, 2):
        header = _LABELLED_VALUE.sub(r"\1", filled[labels_by_line.index(labels)])
        longest_first = sorted(map("".join, labels), key=len, reverse=True)
        log = SerialLog(header, tuple((label, "") for label in longest_first))
    if 2 * sum(_ARROW in line for line in filled) <= len(filled):
        return log
    delimiter = find_delimiter([log.as_table(line.partition(_ARROW)[2]) for line in filled])
    header = header and f"time{delimiter}{header.partition(_ARROW)[2]}"
    return SerialLog(header, (*log.replacements, (_ARROW, delimiter)))
