"""Recognise ECG leads and voltage units by the names people give them."""

import re
from collections import Counter
from collections.abc import Iterable

_ECG_NAME = re.compile(
    r"""e[ck]g | [еэ]кг | electrocardio | ^(lead|відведення|отведение)[ _-]?\d+$
    | ^((lead|відведення|отведение|mod\.?)[ _-]?)?
      ( (ml|d)?([iі]{1,3}) | av[rlf] | m?v[1-9]?r? | v[xyz] | v\d-v\d | mcl[1-6]?
      | (cm|cc|cs|ml)\d\d? | d[1-4] | [ae]-[is] )\+?$""",
    re.IGNORECASE | re.VERBOSE,
)
_OTHER_NAME = re.compile(
    r"""e[eomd][ga](?![a-z]) | [еэ][еэом]г | resp | breath | pleth | ppg | spo2 | sao2 | pulse
    | press | temp | acc(?!u) | gyr | magn | trigger | status | marker | event | annot | label
    | quality | peak | onset | offset | phase | derived | batter | impedance | flow | snor
    | lead.?s?.?off | пульс | чсс | дихан | дыхан | тиск | давлен | темпер
    | (?<![a-z])( hr | hrv | bpm | rate | rri? | ibi | abp | art | n?i?bp | pap | cvp | icp
                | co2 | gsr | rsp | edr | mag | lo | fp[12z] | [fcp]z | [fcpo][34] | o[12]
                )(?![a-z])""",
    re.IGNORECASE | re.VERBOSE,
)
_PLAIN_NAME = re.compile(
    r"""(a|ai|adc|analog|amplitude|ch|chan|channel|col|column|counts?|data|exg|raw|record|sig
    |signal|val|values?|volts?|voltage|y|амплітуда|амплитуда|значення|значение|канал|напруга
    |напряжение|сигнал)(?![^\W\d_]) | \d*$""",
    re.IGNORECASE | re.VERBOSE,
)
_UNIT_SPELLINGS = {
    "V": ("v", "volt", "volts", "в"),
    "mV": ("mv", "millivolt", "millivolts", "мв"),
    "uV": ("uv", "μv", "mcv", "microvolt", "microvolts", "мкв"),
}


def is_ecg_name(name: str) -> bool:
    return _ECG_NAME.search(name.strip()) is not None and not is_other_name(name)


def is_other_name(name: str) -> bool:
    """Whether a name is that of another signal, or of one derived from the ECG: `ECG_Rate`."""
    return _OTHER_NAME.search(name) is not None


def is_plain_name(name: str) -> bool:
    """Whether a name, such as `Channel 1` or `value`, says nothing of what was measured."""
    return _PLAIN_NAME.match(name.strip()) is not None


def distinct_names(names: Iterable[str]) -> tuple[str, ...]:
    """Number the repeats of a name, so that each channel can be asked for and told apart."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(distinct)


def read_unit(spelling: str) -> str:
    """Give `V`, `mV` or `uV` for a spelling of one of them, and `counts` for anything else."""
    folded = spelling.strip().casefold()  # also turns the micro sign into the Greek letter
    return next((unit for unit, known in _UNIT_SPELLINGS.items() if folded in known), "counts")
