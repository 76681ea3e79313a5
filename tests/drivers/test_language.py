"""What drivers say can be translated whole, and what they are told may have a decimal comma."""

from threading import Event

import numpy as np
import pytest

from drivers.ble.address import StrapAddress
from drivers.boards import BOARDS
from drivers.boards.board import Layout, Run
from drivers.kinds import DEVICE_KINDS
from drivers.lsl.address import LslAddress
from drivers.lsl.discovery import Found
from drivers.messages import kind_of
from drivers.options import SourceOptions
from drivers.rate_watch import RateWatch
from drivers.serial_address import SETTINGS, parse_address
from drivers.serial_port import SerialSource
from drivers.source import InputError, Lead, Link, StreamInfo
from drivers.splicer import Splicer
from monitor.core.language import in_window, in_words
from tests.fixtures.language import untranslated

NAMES = (*SETTINGS, *BOARDS, *BOARDS["protocentral"].models, "source_id", "host", "uid", "markers")


def english_in(messages, *but):
    texts = [worded(said) for said in messages for worded in (in_words, in_window)]
    return untranslated(texts, but=[*NAMES, *but])


@pytest.mark.parametrize(
    ("parse", "address"),
    [
        *((parse_address, f"X?{query}") for query in ("x=1", "rate=12.5", "gain=0", "unit=x")),
        *((parse_address, f"X?{query}") for query in ("baud=9.5", "speed=x", "model=x")),
        *((parse_address, f"X?protocol={name}&model=x") for name in ("x", "p2", "protocentral")),
        *((LslAddress.parse, address) for address in ("", "X?x=1", "X?host=")),
        *((StrapAddress.parse, address) for address in ("", "X?x=1")),
        (parse_address, ""),
    ],
)
def test_an_address_that_is_refused(parse, address, pseudo):
    with pytest.raises(InputError) as refused:
        parse(address)
    assert english_in([refused.value]) == []


def test_a_ports_failure_keeps_its_message_on_the_way_out(tmp_path, monkeypatch, pseudo):
    monkeypatch.setattr("drivers.ports.comports", list)
    with pytest.raises(InputError, match="no serial port") as refused:
        next(SerialSource(str(tmp_path / "x")).stream(Event()))
    assert english_in([refused.value], tmp_path) == []


@pytest.mark.parametrize("true_hz", [257.5, 500, 60, 2600])
def test_a_rate_that_is_off(true_hz, pseudo):
    watch = RateWatch(250)
    reports = [watch.observe(round(true_hz * step / 10), step / 10) for step in range(1, 190)]
    said = [report.message for report in reports if report]
    assert said
    assert english_in(said, "257.5") == []  # as it is to be typed after --rate


def test_notices_and_notes_of_a_board_that_states_nothing(pseudo):
    layout = Layout("X", None, (Lead("A"), Lead("B")), (0,), ecg_is_guess=True)
    splicer, said = Splicer(parse_address("Y"), SourceOptions()), []
    for step in range(1, 50):
        for item in splicer.take(Run(layout, np.zeros((25, 2))), step / 10.01):
            said += [item.name, *item.notes] if isinstance(item, StreamInfo) else []
            said += [item.message] if isinstance(item, Link) and item.message else []
    assert len(set(map(kind_of, said))) == 4
    assert english_in(said) == []


def test_descriptions_of_devices(pseudo):
    streams = [("double64", 3, 130.5), ("int16", 1, 0.0), ("string", 1, 0.0)]
    said = [Found("X", "", n, hz, form, "", "Y", "", 0, None).summary for form, n, hz in streams]
    said += [kind.none_found for kind in DEVICE_KINDS]
    said += [BOARDS[name].title for name in ("native", "text")]  # the others are makers' names
    assert english_in(said) == []


@pytest.mark.parametrize(
    ("query", "rate_hz", "gain"),
    [
        ("rate=512,5&gain=2,5", 512.5, 2.5),
        ("rate=512,508&gain=0,125", 512.508, 0.125),
        ("gain=1024,125&leads=I,II", None, 1024.125),
    ],
)
def test_a_decimal_comma_is_read_where_it_can_be_nothing_else(query, rate_hz, gain):
    signal = parse_address(f"COM3?{query}").signal
    assert (signal.rate_hz, signal.counts_per_mv) == (rate_hz, gain)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("gain=1,000", "write 1000 or 1.000"),
        ("rate=1,000", "write 1000 or 1.000"),
        ("baud=115,200", "write 115200 or 115.200"),
        ("gain=1,000.5", "must be a number"),
        ("baud=1,000,000", "must be a number"),
    ],
)
def test_a_comma_that_may_mark_thousands_is_refused(query, cause):
    with pytest.raises(InputError, match=cause):
        parse_address(f"COM3?{query}")
