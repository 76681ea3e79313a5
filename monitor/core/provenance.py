"""Which program, with which network weights, made a result."""

from functools import cache
from importlib.metadata import version

from dsp.weights import weights_hash


@cache
def _version() -> str:
    return version("cardioscope")


def this_program() -> dict[str, str]:
    return {"version": _version(), "weights": weights_hash()}
