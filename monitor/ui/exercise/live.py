"""The screen of a running test: instruction, pressures, ECG and trends."""

import math
import time
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from drivers.messages import message
from monitor.core.formatting import UNKNOWN, figure
from monitor.core.language import in_window, tr
from monitor.core.timeline import Timeline
from monitor.events import Beat, Quality, Shape, Synphase, Vitals
from monitor.exercise.guidance import Guidance, guide, repetitions_done
from monitor.exercise.observation import period_reset_s
from monitor.exercise.pressure import Pressure, moment_name
from monitor.exercise.recovery import rate_band, rest_band
from monitor.exercise.session import Session
from monitor.exercise.sheet import Phase
from monitor.exercise.wording import ST_CAUTIONS, st_text
from monitor.live.sound import speaker
from monitor.ui.bedside.status import why_stale
from monitor.ui.bedside.vitals import QUALITY_TEXTS, HeartRateCard
from monitor.ui.bedside.window import FRAME_MS, SIDE_WIDTH_PX, MonitorWindow
from monitor.ui.common import theme
from monitor.ui.common.widgets import column, row
from monitor.ui.exercise.parts import Banner, TableCard, is_cramped, paragraph
from monitor.ui.exercise.pressures import PressureCard
from monitor.ui.exercise.stage import StageCard
from monitor.ui.exercise.trends import RateCard, index_cards

CONFIRM_S, REDRAW_S = 4.0, 0.9
CRAMPED_RATE_PX = 230
STOPPED_BY_OPERATOR = message("By the operator")
PHASE_COLOURS = {"countdown": theme.AMBER, "load": theme.AMBER}


class LivePage(QWidget):
    finished = Signal()
    """The operator wants the results of a stopped test."""

    def __init__(self, window: MonitorWindow, session: Session) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._window, self._bed, self.session = window, window.bed, session
        self._asked: int | None = None
        self._objected: tuple[str | None, float] = (None, 0.0)
        self._drawn_at = -math.inf
        self._last_count = ""
        self._build()
        self._frames = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self._draw_stage)
        self._frames.start()

    @property
    def phase(self) -> Phase:
        return self.session.sheet.phases.at(self.session.now_s)

    def go_on(self) -> None:
        """The space bar. What would spoil the test takes a second press."""
        session, minute = self.session, self.pressures.focused
        if minute is not None:
            if self.pressures.accept(minute):
                self.setFocus()
        elif session.sheet.stopped or session.closed.is_set():
            self.finished.emit()
        elif (objection := session.procedure.objection(session.now_s)) != self._objection:
            self._objected = (objection, time.monotonic())
        else:
            session.move_on(self.phase)
            self._objected = (None, 0.0)
            self._prompt_for_pressure()

    def stop(self, reason: str | None = None) -> None:
        given = [STOPPED_BY_OPERATOR, *self.session.procedure.warnings][-1]
        self.session.stop_test(reason or self.session.sheet.stopped or given)
        self.setFocus()

    def closeEvent(self, _: QCloseEvent) -> None:
        self._frames.stop()

    def refresh(self, *, everything: bool = False) -> None:
        self.heart_rate.refresh(self._bed)
        if (timeline := self.session.timeline) is None:
            return
        self._prompt_for_pressure()
        self._show_warning()
        self._draw_stage()
        if everything or time.monotonic() - self._drawn_at > REDRAW_S:
            self._drawn_at = time.monotonic()
            self._draw_trends(timeline)
            self._draw_findings(timeline)

    @property
    def _objection(self) -> str | None:
        objection, made_at = self._objected
        standing = objection == self.session.procedure.objection(self.session.now_s)
        return objection if standing and time.monotonic() - made_at < CONFIRM_S else None

    def _build(self) -> None:
        self.warning = Banner(20)
        self.stage, self.pressures = StageCard(self.go_on, self.stop), PressureCard(columns=2)
        self.pressures.show_pressures(
            self.session.sheet.pressure_minutes, self.session.sheet.pressures
        )
        self.pressures.changed.connect(self.session.set_pressure)
        self.heart_rate = HeartRateCard(72)
        self.findings = findings = TableCard(tr("ST AND ECTOPIC BEATS"), header=False, size_px=14)
        self.leads = paragraph()
        findings.body.insertWidget(2, self.leads)
        self.rate, self.indices = RateCard(), index_cards()
        for card in (self.pressures, self.heart_rate, findings):
            card.setFixedWidth(SIDE_WIDTH_PX)
        self._trends = row(self.rate, *self.indices, findings)
        for place, share in enumerate((4, 3, 3)):
            self._trends.setStretch(place, share)
        self._ecg = row(self._window.sweep, self.heart_rate)
        self._rows = column(self.warning, row(self.stage, self.pressures), self._ecg, self._trends)
        self._rows.setStretch(2, 1)
        self.setLayout(self._rows)

    def resizeEvent(self, _: QResizeEvent) -> None:
        """In a small window the trends give way to the ECG."""
        cramped = is_cramped(self)
        for card in (self.rate, *self.indices):
            card.setVisible(not cramped)
        line = self._ecg if cramped else self._trends
        if line.indexOf(self.findings) < 0:
            line.addWidget(self.findings)
        self._rows.setStretch(3, 0 if cramped else 1)
        self.heart_rate.setFixedWidth(CRAMPED_RATE_PX if cramped else SIDE_WIDTH_PX)
        self.pressures.title.setVisible(not cramped)
        self.warning.setFont(theme.font(13 if cramped else 20, bold=True))
        self.stage.set_cramped(cramped)

    def _prompt_for_pressure(self) -> None:
        session, now_s = self.session, self.session.now_s
        due = session.procedure.pressure_due(now_s)
        if due == self._asked or self.pressures.being_typed or not session.procedure.attended:
            return
        self._asked = due
        if due is None or due in session.sheet.pressures or session.sheet.stopped:
            self.setFocus()
        else:
            cuff = session.subject and Pressure(*session.subject.cuff_mmhg(now_s))
            self.pressures.ask_for(due, str(cuff or ""))

    def _show_warning(self) -> None:
        session, text, colour = self.session, "", theme.RED
        if warnings := session.procedure.warnings:
            text = "; ".join(map(in_window, warnings))
            if not session.sheet.stopped and self.phase == "rest":
                text = tr("DO NOT START (Esc): {reasons}", reasons=text)
            elif not session.sheet.stopped:
                text = tr("STOP THE TEST (Esc): {reasons}", reasons=text)
        elif problem := session.recorder.problem:
            text = tr("The test is not being saved: {problem}", problem=problem)
        else:
            text = "   ".join(in_window(each.text) for each in session.sheet.warnings)
            colour = theme.AMBER
        self.warning.show_text(text, colour)

    def _draw_stage(self) -> None:
        sheet, now_s = self.session.sheet, self.session.now_s
        guidance, phase = guide(self.session.procedure, now_s), sheet.phases.at(now_s)
        stopped = sheet.stopped
        if phase == "countdown" and guidance.counter != self._last_count:
            speaker().tick(accent=True)
        self._last_count = guidance.counter
        self.stage.metronome.follow(repetitions_done(sheet, now_s))
        self.stage.show_stop_reason(stopped)
        urgent = self._urgent(guidance)
        colour = theme.RED if stopped else PHASE_COLOURS.get(phase, theme.TEXT)
        self.stage.show_guidance(urgent or guidance, colour, heed=urgent is not None)

    def _urgent(self, guidance: Guidance) -> Guidance | None:
        """What the operator must attend to before all else."""
        if (minute := self.pressures.focused) is not None:
            how = (
                tr("The simulated cuff has read it.")
                if self.session.subject
                else tr("Type it as 120/80.")
            )
            step = tr("Enter the pressure") if self.pressures.fields[minute].text() else tr("Skip")
            advice = tr("Take the blood pressure ({moment}).", moment=moment_name(minute))
            return replace(guidance, advice=f"{advice} {how}", next_step=step)
        if objection := self._objection:
            advice = tr("{objection}. Press Space again to continue anyway.", objection=objection)
            return replace(guidance, advice=advice, next_step=tr("Continue anyway"))
        faults = [line for state, line in self._lead_states().items() if state != "good"]
        if faults and self.phase == "check":
            advice = tr("{faults}. Check the electrodes and the cable.", faults="; ".join(faults))
            return replace(guidance, advice=advice)
        return None

    def _draw_trends(self, timeline: Timeline) -> None:
        procedure, now_s = self.session.procedure, timeline.now_s
        sheet, from_s = procedure.sheet, self.session.recorder.origin_s
        for card in (self.rate, *self.indices):
            card.origin_s = from_s
            card.show_phases(sheet.phases, from_s, now_s)
        seconds = timeline.since(Vitals, from_s)
        times_s, rates_bpm = (
            np.array([(s.t, s.hr_bpm) for s in seconds], dtype=float).reshape(-1, 2).T
        )
        self.rate.show_rates(times_s, rates_bpm, rate_band(procedure.rest_bpm, sheet.protocol))
        bins = procedure.bins[-6:] or procedure.rest_bins
        counts = " ".join(figure(each.count) for each in bins) or UNKNOWN
        rest_bpm, limit_bpm = figure(procedure.rest_bpm), figure(sheet.rate_limit_bpm)
        self.rate.figures.setText(
            tr(
                "rest {rest}   limit {limit}   counts {counts}",
                rest=rest_bpm,
                limit=limit_bpm,
                counts=counts,
            )
        )
        rest = sheet.phases.span("rest", now_s)
        windows = timeline.since(Synphase, period_reset_s(rest[0]) if rest else math.inf)
        why_not = (windows and windows[-1].reason) or tr("learning the resting range")
        both = [(w.t, w.index) for w in windows], [(w.t, w.aligned_index) for w in windows]
        for card, series in zip(self.indices, both, strict=True):
            band = rest and rest_band(series, rest)
            card.show_index(series, band, why_not)
            newest = series[-1][1] if series and not why_stale(self._bed) else None
            now, top = (newest and newest / band.median, band.ratio) if band else (None, None)
            card.figures.setText(
                tr("now {now}   at rest up to {top}", now=figure(now, 1), top=figure(top, 1))
            )

    def _lead_states(self) -> dict[str, str]:
        """Each state that a lead is in, with a line that names those leads."""
        timeline = self.session.timeline
        if timeline is None or why_stale(self._bed) or not (quality := timeline.latest(Quality)):
            return {"no_data": in_window(QUALITY_TEXTS["no_data"])}
        leads: dict[str, list[str]] = {}
        for name, state in zip(timeline.info.lead_names, quality.lead_quality, strict=True):
            leads.setdefault(state, []).append(name)
        return {
            state: f"{in_window(QUALITY_TEXTS[state])}: {', '.join(each)}"
            for state, each in leads.items()
        }

    def _draw_findings(self, timeline: Timeline) -> None:
        procedure, names = self.session.procedure, timeline.info.lead_names
        states, stale = self._lead_states(), why_stale(self._bed)
        shape = (None if stale else timeline.latest(Shape)) or Shape(0.0)
        lines = list(states.values())
        if shape.st_mv and (caution := ST_CAUTIONS.get(procedure.watch.st_doubt or "")):
            lines.append(tr("No ST stop warning: {why}", why=caution))
        self.leads.show_text(
            "\n".join(lines), theme.MUTED if [*states] == ["good"] else theme.AMBER
        )
        since_s = procedure.sheet.phases.rest_s
        labels = [] if since_s is None else [beat.label for beat in timeline.since(Beat, since_s)]
        self.findings.show_rows(
            [
                [tr("ST level"), st_text(np.array(shape.st_mv, dtype=float), names)],
                [
                    tr("From rest"),
                    UNKNOWN if stale else st_text(procedure.watch.st_change_mv, names),
                ],
                [tr("Ectopic"), f"{labels.count('V')} V, {labels.count('S')} S"],
            ]
        )
