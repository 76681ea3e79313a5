"""Bring a bed's patient back after a restart, and ask whether it is still the same one."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

from drivers.messages import message
from drivers.source import InputError
from monitor.core.alarm_episodes import alarm_episodes
from monitor.core.timeline import clock_at
from monitor.events import Alarm, Anchor, Note
from monitor.live.bed import Bed
from monitor.live.history import AFTER_S, BEFORE_S, PastAlarm, Strip, most_urgent
from monitor.live.restart.state import Restart, settings_from
from monitor.recording.contents import read_stay
from monitor.recording.interrupted import NotOursError, latest_of_series, take_up
from monitor.recording.labels import Labels
from monitor.recording.library import check_unused
from monitor.recording.reader import Recording
from monitor.recording.staging import is_half_made
from monitor.settings import Settings

CONFIRMED = message("The operator confirmed that this is the same patient as before the restart.")

log = logging.getLogger(__name__)


def resume_series(bed: Bed, folder: Path) -> None:
    """Have a bed that is yet to start carry on the last recording made by `--record`, if any.

    The recording's patient and limits hold. Of the bed's own, given with the command, only what
    is new to the recording does: a command run at every boot must not undo what a nurse has set.
    """
    assert bed.recorder is not None
    if (latest := latest_of_series(folder)) is None:
        return
    try:
        interrupted = take_up(latest)
    except NotOursError:
        raise
    except InputError as error:  # a damaged recording must not leave its patient unwatched
        log.warning(message("A new recording begins: {error}", error=error))
        return
    recording = interrupted.recording
    patients = {each.get("patient") for each in recording.load_all("labels")} - {""}
    if recording.load("discharged") or (patients and bed.labels.patient not in {*patients, ""}):
        log.warning(
            message(
                "{folder} is another patient's, so a new recording begins beside it.", folder=latest
            )
        )
        interrupted.lock.release()
        return
    labels, given = recording.labels, bed.settings
    bed.relabel(Labels(labels.bed or bed.labels.bed, labels.patient or bed.labels.patient))
    if earlier := [settings_from(each) for each in recording.load_all("settings")]:
        new = {
            name: value
            for name, value in vars(given).items()
            if all(value != getattr(each, name) for each in (Settings(), *earlier))
        }
        bed.settings = replace(earlier[-1], **new)
    bed.recorder.carry_on(interrupted, sure=True)
    bed.history.alarms = _past_alarms(recording)


def check_resumable(folder: Path) -> None:
    """Refuse a folder that holds something else than a recording, or the ruin of one."""
    if latest_of_series(folder) is None and not is_half_made(folder):
        check_unused(folder)


def come_back(bed: Bed, restart: Restart) -> None:
    """Have a bed that is yet to start go on as it was, if that is recent. Nothing here stops it."""
    bed.restarted, bed.connection.insists = restart, True
    if not restart.recent:
        log.info(
            message("Monitoring stopped more than 15 min ago, so this counts as a new patient.")
        )
        return
    bed.settings = restart.settings
    bed.relabel(restart.labels)
    if restart.folder is not None and bed.recorder is not None:
        try:
            interrupted = take_up(restart.folder)
            if interrupted.recording.load("discharged"):
                interrupted.lock.release()
                return
            bed.history.alarms = _past_alarms(interrupted.recording)
            bed.recorder.carry_on(interrupted, sure=False)
        except InputError as error:
            log.warning(message("A new recording begins: {error}", error=error))


def answer(bed: Bed, *, same_patient: bool) -> None:
    """Settle the question that a restart has left open. Monitoring goes on without a break."""
    restart, bed.restarted = bed.restarted, None
    if restart is None or not restart.recent:
        return
    if same_patient:
        for recorder in bed.recorders:
            recorder.confirm()
        bed.emit(lambda time_s: Note(time_s, CONFIRMED))
        return
    # A label that was typed since the restart is the new patient's.
    labels = bed.labels if bed.labels.patient != restart.labels.patient else Labels(bed.labels.bed)
    bed.labels = labels
    for recorder in bed.recorders:
        recorder.split(labels)
    bed.change(replace(bed.settings, limits=bed.default_limits, paced=False))
    bed.history.alarms = [each for each in bed.history.alarms if not each.recalled]


def _past_alarms(recording: Recording) -> list[PastAlarm]:
    anchors, past = recording.events(Anchor), []
    for episode in alarm_episodes(recording.events(Alarm), recording.duration_s):
        time_s = episode.alarm.t
        clock = clock_at(time_s, anchors, recording.info.utc)
        strip = partial(_read_strip, recording, time_s)
        raised = clock or recording.made
        past.append(
            PastAlarm(episode.alarm, clock, strip, episode.duration_s, raised=raised, recalled=True)
        )
    return most_urgent(past)


def _read_strip(recording: Recording, time_s: float) -> Strip:
    contents, rate_hz = read_stay(recording), recording.info.rate_hz
    start, stop = (round(rate_hz * (time_s + by_s)) for by_s in (-BEFORE_S, AFTER_S))
    beats = contents.beats.between(start / rate_hz, stop / rate_hz)
    return Strip(recording.info, start / rate_hz, contents.ecg(start, stop), beats)
