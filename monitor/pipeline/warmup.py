"""Have every kernel compiled and loaded before a source opens, so that none stalls the stream."""

import logging
from functools import cache

import numpy as np
from numba.core import event

from drivers.kinds import SIMULATED
from drivers.options import SourceOptions
from dsp.bridge import bridge
from dsp.repetition import repetition
from monitor.pipeline.sinks import run_record
from replay.open import open_record

WARM_UP_S = 35.0  # long enough for every stage to have run in full

log = logging.getLogger(__name__)


class _FirstCompileNotice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, _: object) -> None:
        if not self.given:
            self.given = True
            log.info("Compiling the signal kernels for this computer; later starts are quick.")

    def on_end(self, _: object) -> None:
        pass


@cache
def warm_up() -> None:
    with event.install_listener("numba:compile", _FirstCompileNotice()):
        patient = open_record(SIMULATED.source("rest"), SourceOptions(rate_hz=250))
        run_record(patient, [], stop_s=WARM_UP_S)
        repetition(np.zeros((500, 1)))
        bridge(np.zeros((1, 1)), 250)
