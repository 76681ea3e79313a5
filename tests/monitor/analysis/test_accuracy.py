"""Floors just under the figures in docs/figures.md, on people the networks never saw."""

import json

import numpy as np
import pytest

from benchmarks.beats import FIRST_LEAD, cards_of, kept_out_sets
from monitor.analysis.scorecard import pool
from monitor.events import Beat
from monitor.pipeline.sinks import EventLog, run_record
from monitor.pipeline.stages.shape import ShapeStage
from monitor.pipeline.stages.synphase import SynphaseStage
from monitor.settings import Settings
from replay import open_record
from replay.scoring import match_beats, read_reference


@pytest.mark.parametrize(
    ("options", "f1", "v_se", "v_ppv"), [(FIRST_LEAD, 99.93, 96.5, 94), (None, 99.95, 98, 97)]
)
def test_mit_bih(data, options, f1, v_se, v_ppv):
    card = pool(cards_of(kept_out_sets(data)["MIT-BIH"], options))
    assert card.beats.found > 43_000
    assert card.beats.f1_percent > f1
    assert card.ventricular.sensitivity_percent > v_se
    assert card.ventricular.predictivity_percent > v_ppv
    assert (np.percentile(card.delays_s, (50, 99)) < (0.25, 1.0)).all()


@pytest.mark.parametrize(
    ("title", "options", "f1"),
    [("Noise stress", FIRST_LEAD, 95.2), ("Noise stress", None, 97.4), ("Exercise", None, 98.9)],
)
def test_under_motion(data, title, options, f1):
    assert pool(cards_of(kept_out_sets(data)[title], options)).beats.f1_percent > f1


def labels_by_class(path, settings=None):
    log, reference = EventLog(Beat), read_reference(path)
    run_record(open_record(str(path)), [log], settings, without=[ShapeStage, SynphaseStage])
    beats = log.settled_beats()
    matches = match_beats(reference.times_s, np.array([beat.t for beat in beats]))
    ours = np.array([beat.label for beat in beats] + ["-"])[matches]
    return {label: ours[reference.labels == label] for label in "NVQ"}


def test_paced_beats_are_q_and_the_patients_own_are_not(data):
    labels = labels_by_class(data / "mitdb/217", Settings(paced=True))
    assert np.mean(labels["Q"] == "Q") > 0.85  # the reference's Q includes fusion with own beats
    assert np.mean(labels["Q"] == "V") < 0.002
    assert np.mean(labels["N"] == "N") > 0.9
    assert np.mean(labels["V"] == "V") > 0.8


@pytest.mark.parametrize("name", ["111", "212", "214", "231"])
def test_bundle_branch_block_is_not_ventricular(data, name):
    assert np.mean(labels_by_class(data / "mitdb" / name)["N"] == "V") < 0.005


def test_the_score_command(cli, data):
    outcome = cli("score", data / "mitdb/100.hea", data / "ludb/1", "--lead", 1, "--json")
    total = json.loads(outcome.out)["all"]
    assert (
        total["found"] + total["missed"]
        == (read_reference(data / "mitdb/100").times_s >= 300).sum()
    )
    assert total["boundaries"]["qrs_on"]["found"] == 6
    assert "F1 %" in cli("score", data / "exercise/s3_run").out
    assert "no reference annotations" in cli("score", data / "nstdb/em").refusal()
