"""All that the four methods find in one stretch, each worked out when first asked for."""

from functools import cached_property

import numpy as np

from drivers.messages import message
from dsp.kernel import Floats
from dsp.onset_series import OnsetSeries
from dsp.raw_spectrum import RawSpectrum
from monitor.analysis.methods.cycles import Cycles, cycles_of
from monitor.analysis.methods.cyclic import CyclicResult, analyse_cyclic, onset_series
from monitor.analysis.methods.gaussian import (
    CutCycle,
    CycleFit,
    GaussianResult,
    cut_cycles,
    fit_cycles,
    stack_spectra,
)
from monitor.analysis.methods.norms import NormsResult, lead_spectrum, stretch_norms
from monitor.analysis.methods.request import Request
from monitor.analysis.methods.st_t import StTResult, TypicalBeat, analyse_st_t, typical_beat
from monitor.analysis.stretch import AnalysedStretch
from monitor.core.formatting import elapsed

_OF_THE_LEAD_ALONE = ("cycles", "series", "gaussian", "typical_beat", "norms", "raw_spectrum")


class Findings:
    """A result that cannot be trusted raises `WithheldError` instead."""

    def __init__(self, stretch: AnalysedStretch, request: Request) -> None:
        self.stretch, self.request = stretch, request

    def asking(self, request: Request) -> "Findings":
        """The same stretch under another request, keeping the work that still holds."""
        if request is self.request:
            return self
        findings = Findings(self.stretch, request)
        if request.lead == self.request.lead:
            done = vars(self)
            vars(findings).update({name: done[name] for name in _OF_THE_LEAD_ALONE if name in done})
        return findings

    @property
    def unit(self) -> str:
        return self.stretch.info.unit

    @property
    def caption(self) -> str:
        start, stop = elapsed(self.stretch.start_s), elapsed(self.stretch.stop_s)
        return message(
            "lead {lead}, {start} to {stop}",
            context="short",
            lead=self.cycles.lead_name,
            start=start,
            stop=stop,
        )

    @cached_property
    def cycles(self) -> Cycles:
        return cycles_of(self.stretch, self.request.lead)

    @cached_property
    def cyclic(self) -> CyclicResult:
        return analyse_cyclic(self.cycles, self.request.zones_s)

    @cached_property
    def series(self) -> dict[str, OnsetSeries]:
        return onset_series(self.cycles)

    @cached_property
    def gaussian(self) -> GaussianResult:
        return fit_cycles(self.cycles)

    @cached_property
    def cut_cycles(self) -> list[CutCycle]:
        return cut_cycles(self.cycles, self.gaussian.fits, self.request.cut)

    @cached_property
    def stack(self) -> Floats:
        self.cycles.require(len(self.cut_cycles), 3)
        return stack_spectra(self.cut_cycles, paper_form=self.request.paper_spectrum)

    @property
    def chosen_fit(self) -> CycleFit:
        fits, back = self.gaussian.fits, self.request.cycles_back
        if back is None:
            return fits[int(np.argsort(self.gaussian.errors)[len(fits) // 2])]
        return fits[max(len(fits) - 1 - back, 0)]

    @cached_property
    def typical_beat(self) -> TypicalBeat:
        return typical_beat(self.cycles)

    @cached_property
    def st_t(self) -> StTResult:
        return analyse_st_t(self.typical_beat, self.request.st_t_ms)

    @cached_property
    def norms(self) -> NormsResult:
        return stretch_norms(self.stretch)

    @cached_property
    def raw_spectrum(self) -> RawSpectrum:
        return lead_spectrum(self.cycles)
