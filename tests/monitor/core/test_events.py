import json
from dataclasses import asdict, replace

from hypothesis import example, given
from hypothesis import strategies as st

from monitor.events import Note, Shape, plain_value


@example(0.9999996, "100 %s")
@example(-0.0, '"')
@example(99.9999996, "")
@example(1.5e-7, "ї")
@given(st.floats() | st.floats(-2000, 2000), st.text())
def test_a_line_is_what_the_json_module_makes_of_the_plain_values(number, text):
    for event in (Note(number, text), Shape(1, number, st_mv=(number, None), reason=text)):
        values = {name: plain_value(value) for name, value in asdict(event).items()}
        assert event.to_json() == json.dumps({"type": event.type, **values}, separators=(",", ":"))


def test_a_repeated_shape_differs_in_its_time_alone():
    shape = Shape(1.0, 160.0, st_mv=(0.1,))
    assert (shape.repeated_at(2.0), shape.t) == (replace(shape, t=2.0), 1.0)
