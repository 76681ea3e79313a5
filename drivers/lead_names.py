"""Recognise ECG leads and voltage units by the names people give them."""

import re

_ECG_NAME = re.compile(
    r"e[ck]g|[еэ]кг|^(lead[ _-]?)?((ml)?(i|ii|iii)|av[rlf]|v[1-9]?|v[xyz]|mcl[1-6]?)$",
    re.IGNORECASE,
)
_UNIT_SPELLINGS = {
    "V": ("v", "volt", "volts", "в"),
    "mV": ("mv", "millivolt", "millivolts", "мв"),
    "uV": ("uv", "μv", "microvolt", "microvolts", "мкв"),
}


def is_ecg_name(name: str) -> bool:
    return _ECG_NAME.search(name.strip()) is not None


def read_unit(spelling: str) -> str:
    """Give `V`, `mV` or `uV` for a spelling of one of them, and `counts` for anything else."""
    folded = spelling.strip().casefold()  # also turns the micro sign into the Greek letter
    return next((unit for unit, known in _UNIT_SPELLINGS.items() if folded in known), "counts")
