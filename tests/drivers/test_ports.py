"""Why a port cannot be opened is told by numbers, whatever the system's language."""

import socket
from threading import Event

import pytest
import serial

from drivers.ports import Port, PortError, PortRefusedError
from monitor.core.language import in_words
from tests.fixtures.language import untranslated

OPEN = "could not open port 'COM7': {}"
CONFIGURE = "Cannot configure port, something went wrong. Original message: {}"


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        (OPEN.format("PermissionError(13, 'Відмовлено в доступі.', None, 5)"), "is in use"),
        (OPEN.format("OSError(22, 'Ресурс зайнято.', None, 170)"), "is in use"),
        (OPEN.format("FileNotFoundError(2, 'Файл не знайдено.', None, 2)"), "no serial port"),
        (OPEN.format("OSError(22, 'Такого пристрою немає.', None, 433)"), "no serial port"),
        (OPEN.format("OSError(22, 'Час очікування минув.', None, 121)"), "does not respond"),
        (CONFIGURE.format("PermissionError(13, 'Збій пристрою.', None, 31)"), "does not respond"),
    ],
    ids=["5", "170", "2", "433", "121", "31"],
)
def test_what_pyserial_says_on_a_ukrainian_windows(said, cause, monkeypatch, pseudo):
    def fail(*_, **__):
        raise serial.SerialException(said)

    monkeypatch.setattr("serial.serial_for_url", fail)
    monkeypatch.setattr("drivers.ports.comports", list)
    with pytest.raises(PortError, match=cause) as failed:
        Port("COM7", 9600, Event())
    assert isinstance(failed.value, PortRefusedError) == (cause == "is in use")
    assert untranslated([in_words(failed.value)], but=["COM7"]) == []


def test_a_socket_on_which_nothing_listens(pseudo):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        name = f"socket://127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(PortError, match="the connection was refused") as failed:
            Port(name, 9600, Event())
    assert untranslated([in_words(failed.value)], but=[name]) == []
