"""Why a connection over the network failed, in our words instead of the system's."""

import errno
import socket

from drivers.messages import message


def network_failure(error: object) -> str | None:
    """None if it is not one of the usual causes."""
    if isinstance(error, socket.gaierror):
        return message("the address was not found; check it and the network connection")
    if isinstance(error, ConnectionRefusedError):
        return message("the connection was refused")
    if isinstance(error, ConnectionResetError | ConnectionAbortedError):
        return message("the connection broke off")
    if isinstance(error, TimeoutError):
        return message("there was no answer in time")
    if getattr(error, "errno", None) in (errno.ENETDOWN, errno.ENETUNREACH, errno.EHOSTUNREACH):
        return message("the address cannot be reached; check the network connection")
    return None
