"""Every decoder and parser of ours, as a function of bytes. It may refuse them, and no more."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from drivers.source import InputError
from tests.fuzz import files, links


class Target(NamedTuple):
    run: Callable
    seeds: Callable
    """Gives sound inputs to start from."""


TARGETS = {
    "boards": Target(links.read_board, links.board_seeds),
    "strap": Target(links.read_strap, links.strap_seeds),
    "stamps": Target(links.read_lsl, links.lsl_seeds),
    "addresses": Target(links.read_address, links.address_seeds),
    "tables": Target(files.read_table, files.table_seeds),
    "headers": Target(files.read_headed, files.headed_seeds),
    "toml": Target(files.read_toml, files.toml_seeds),
    "lists": Target(files.read_list, files.list_seeds),
}


def attempt(name, data, folder):
    """A warning of numpy's is a finding too: it is printed, and leaves a number that is none."""
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        TARGETS[name].run(data, folder)
