"""Plans for the beds that are remembered."""

import logging
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from drivers.kinds import is_device
from drivers.messages import message
from drivers.source import InputError
from monitor.live.plan import BedPlan
from monitor.live.restart.memory import RememberedBed, recall
from monitor.live.restart.state import Restart
from monitor.recording.labels import Labels
from monitor.recording.library import check_unused, first_unused

log = logging.getLogger(__name__)


def interrupted_window(given: BedPlan) -> BedPlan | None:
    """The device of a window that ended without being closed, if there is one."""
    found = [each for each in recall("window") if each.interrupted]
    return _plan_for(found[-1], given) if found else None


def ward_plans(given: BedPlan) -> list[BedPlan]:
    """The beds that the last ward had."""
    return [_plan_for(each, given) for each in recall("ward")]


def with_patient(plan: BedPlan) -> BedPlan:
    """A device that is named goes on with its patient too, unless the command says otherwise."""
    for each in reversed(recall()):
        same = each.has_device(plan.source) and plan.record_to is None
        if same and each.recent and plan.labels.patient in ("", each.plan.labels.patient):
            return replace(plan, restart=_restart_of(each))
    return plan


def _plan_for(remembered: RememberedBed, given: BedPlan) -> BedPlan:
    """The limits that the command has `given` are those of a new patient."""
    plan = remembered.plan
    no_record = plan.no_record or given.no_record
    return replace(
        plan,
        settings=replace(given.settings, mains=plan.settings.mains),
        speed=1.0 if is_device(plan.source) else given.speed,
        duration_s=given.duration_s,
        record_to=None if no_record else _if_usable(plan.record_to),
        no_record=no_record,
        labels=Labels(plan.labels.bed),
        restart=_restart_of(remembered),
    )


def _if_usable(folder: Path | None) -> Path | None:
    """A disk that has gone must not keep the bed from coming back."""
    try:
        if folder is not None:
            check_unused(first_unused(folder))
    except (InputError, OSError) as error:
        log.warning(message("Recording goes to the data folder instead: {error}", error=error))
        return None
    return folder


def _restart_of(remembered: RememberedBed) -> Restart | None:
    plan = remembered.plan
    if not (remembered.interrupted and is_device(plan.source)):
        return None
    down_since = datetime.fromtimestamp(remembered.alive, UTC)
    return Restart(down_since, remembered.recent, plan.labels, plan.settings, remembered.folder)
