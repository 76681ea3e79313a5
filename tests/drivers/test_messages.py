import errno
import json
import os
import pickle

import numpy as np
import pytest

from drivers.messages import (
    MessageKind,
    is_warning,
    joined,
    kind_of,
    message,
    message_of,
    packed,
    unpacked,
)
from drivers.source import InputError
from dsp import reasons

SHORT = MessageKind("needs {span_s:.0f} s")
NO_HRV = MessageKind("No HRV: {why}; see --duration.", window="No HRV: {why}.", warning=True)
SAID = NO_HRV(why=SHORT(span_s=np.float32(30.25)))


def through_json(said):
    return unpacked(json.loads(json.dumps(packed(said))), str(said))


@pytest.mark.parametrize("carry", [lambda said: pickle.loads(pickle.dumps(said)), through_json])
def test_a_message_keeps_its_kind_and_values_between_processes_and_in_files(carry):
    said = carry(SAID)
    assert (kind_of(said), said.values["why"].values) == (NO_HRV, {"span_s": 30.25})
    assert is_warning(said)
    assert kind_of(str(said)) is None


def test_it_is_english_to_a_program():
    assert json.dumps(SAID) == '"No HRV: needs 30 s; see --duration."'
    beats = [message("{count} beat", "{count} beats", count=count) for count in (1, 21)]
    assert joined(beats, "; ") == "1 beat; 21 beats"


def test_braces_in_a_value_are_only_text():
    said = message("cannot read {names}", names=["{0}", "a}b"])
    assert through_json(said) == "cannot read {0}, a}b"
    assert kind_of(through_json(said)) == said.kind


def test_errors_and_the_reasons_of_dsp_give_up_their_messages():
    assert message_of(InputError(SAID)) is SAID
    assert kind_of(message_of(reasons.message("needs {span_s:.0f} s", span_s=3))) == SHORT
    full = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "stay")
    assert kind_of(message_of(full)) == MessageKind("No space left on device")
    assert message_of(OSError(errno.EACCES, "the port is in use")) == "the port is in use"


@pytest.mark.parametrize(
    "stored",
    [
        None,
        [1],
        {},
        {"sentence": 4},
        {"sentence": "another"},
        {"sentence": "{a}", "values": {"b": 1}},
        {"sentence": "{a.real}", "values": {"a": 4}},
        {"sentence": "{a}", "window": "{a:>999999999999}", "values": {"a": 4}},
        {"sentence": "{a}", "window": "{b}", "values": {"a": 4}},
        {"sentence": "4", "window": 5},
        {"sentence": "4", "context": []},
    ],
)
def test_a_damaged_message_leaves_the_english(stored):
    said = unpacked(stored, "4")
    assert (said, kind_of(said)) == ("4", None)
