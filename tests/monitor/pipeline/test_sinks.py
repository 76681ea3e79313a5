import pytest

from monitor.events import End, Start
from monitor.pipeline.sinks import EventLog, Sink, run_record
from replay import open_record


class Spy(Sink):
    def __init__(self, fails_in=None):
        self.fails_in, self.calls = fails_in, []

    def note(self, call):
        self.calls.append(call)
        if call == self.fails_in:
            raise OSError(call)

    def start(self, timeline):
        self.note("start")

    def take_samples(self, chunk):
        self.note("samples")

    def stop(self):
        self.note("stop")


@pytest.mark.parametrize("fails_in", ["samples", "stop"])
def test_every_sink_is_stopped_once_after_a_failure(fails_in):
    sinks = [Spy(), Spy(fails_in), Spy("stop")]
    with pytest.raises(OSError, match=fails_in):
        run_record(open_record("sim:rest"), sinks, stop_s=2)
    assert [sink.calls.count("stop") for sink in sinks] == [1, 1, 1]


def test_a_sink_that_never_started_is_not_stopped():
    sinks = [Spy(), Spy("start"), Spy()]
    with pytest.raises(OSError, match="start"):
        run_record(open_record("sim:rest"), sinks, stop_s=2)
    assert [sink.calls for sink in sinks] == [["start", "stop"], ["start"], []]


def test_a_span_is_run_with_each_command_at_its_time():
    log, times_s = EventLog(), []
    commands = dict.fromkeys((7, 5.5), lambda pipeline: times_s.append(pipeline.timeline.now_s))
    run_record(open_record("sim:rest"), [log], start_s=4, stop_s=9, commands=commands)
    assert (log.of(Start)[0].t, times_s, log.of(End)[0].t) == (4, [5.5, 7], 9)
