"""What the host says to each board, against replies written out from the makers' firmware."""

import pytest

from drivers.boards import BOARDS
from drivers.boards.board import NoAnswerError, SetupRequest


class ScriptedLine:
    def __init__(self, replies):
        self.sent = b""
        self._replies = replies
        self._coming = b""

    def send(self, data):
        self.sent += data
        self._coming += self._replies.get(data, b"")

    def listen(self, timeout_s, until=None):
        heard, self._coming = self._coming, b""
        return heard


def shake(name, replies, channels=None, rate_hz=None):
    line, decoder = ScriptedLine(replies), BOARDS[name].decoder()
    decoder.start(line, SetupRequest(lambda layout: channels or layout.ecg, rate_hz))
    decoder.stop(line)
    return line.sent, decoder


def test_cyton_is_set_up_for_ecg_on_the_wanted_channels():
    replies = {b"v": b"OpenBCI V3 8-16 channel\n$$$", b"X": b"Success: Channel set for 1$$$"}
    assert shake("cyton", replies)[0] == b"svx1060100X2345678bs"
    assert shake("cyton", replies, (1, 7))[0] == b"sv1x2060100X34567x8060100Xbs"


def test_cyton_leaves_its_daisy_out():
    assert shake("cyton", {b"v": b"On Daisy ADS1299 Device ID: 0x3E\n$$$"})[0].startswith(b"svcx")


def test_a_dongle_without_its_board_is_no_cyton():
    with pytest.raises(NoAnswerError, match="the dongle answers"):
        shake("cyton", {b"v": b"Failure: Communications timeout - Device failed to poll Host$$$"})


@pytest.mark.parametrize(("channels", "start"), [(None, "09"), ((0,), "05"), (range(6), "fd")])
def test_bitalino_acquires_the_wanted_channels(channels, start):
    sent, _ = shake("bitalino", {b"\x07": b"\x13BITalino_v5.2\n"}, channels)
    assert sent.hex() == f"ff07c3{start}00"


def test_bitalino_can_be_slowed_to_100_hz():
    assert shake("bitalino", {b"\x07": b"BITalino_v5.2\n"}, rate_hz=100)[0].hex() == "ff07830900"


@pytest.mark.parametrize(
    ("reply", "rate_hz", "top"),
    [
        (b"UNO-R3\r\n", 250, 1023),
        (b"\xc7\x7c\x07\x02\x41\x01NPG-LITE\r\n", 500, 4095),
        (b"UNKNOWN COMMAND\r\nMY-OWN-FORK\r\n", None, 65535),
    ],
)
def test_chords_learns_rate_and_rails_from_the_name(reply, rate_hz, top):
    sent, decoder = shake("chords", {b"WHORU\n": reply})
    assert sent == b"WHORU\nSTART\nSTOP\n"
    (run,) = decoder.feed(b"".join(b"\xc7\x7c%c\x02\x00\x01" % at for at in range(6)))
    assert (run.layout.rate_hz, run.layout.leads[0].rails) == (rate_hz, (0, top))


@pytest.mark.parametrize("name", BOARDS)
def test_silence_fails_a_handshake_and_a_free_running_board_is_sent_nothing(name):
    if BOARDS[name].free_running:
        assert shake(name, {})[0] == b""
    else:
        with pytest.raises(NoAnswerError):
            shake(name, {})
