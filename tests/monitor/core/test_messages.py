import json
import pickle
from gettext import NullTranslations

from drivers.messages import is_warning
from monitor.core.messages import MessageKind, in_words, kind_of

SHORT = MessageKind("short", "needs {span_s:.0f} s")
NO_HRV = MessageKind("no_hrv", "No HRV: {why}; see --duration.", "No HRV: {why}.", warning=True)


class Ukrainian(NullTranslations):
    def gettext(self, message):
        return {SHORT.sentence: "потрібно {span_s:.0f} с", NO_HRV.window: "Немає ВСР: {why}."}[
            message
        ]


def test_a_message_keeps_its_kind_and_values_between_processes():
    said = pickle.loads(pickle.dumps(NO_HRV(why=SHORT(span_s=30.2))))
    assert (kind_of(said), said.values["why"].values) == (NO_HRV, {"span_s": 30.2})
    assert is_warning(said)
    assert kind_of(str(said)) is None


def test_it_is_english_in_files_and_worded_afresh_at_the_edge():
    said = NO_HRV(why=SHORT(span_s=30.2))
    assert json.dumps(said) == '"No HRV: needs 30 s; see --duration."'
    assert in_words(said, window=True) == "No HRV: needs 30 s."
    assert in_words(said, window=True, language=Ukrainian()) == "Немає ВСР: потрібно 30 с."
