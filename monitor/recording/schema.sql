-- Version 1 of a recording's database; docs/recording-format.md explains it.
-- Tables and columns may be added. Anything else needs a new version.

CREATE TABLE stream (json TEXT NOT NULL);
CREATE TABLE segments (start INTEGER PRIMARY KEY, length INTEGER NOT NULL, sums TEXT NOT NULL);
CREATE TABLE gaps (stop INTEGER PRIMARY KEY, start INTEGER NOT NULL, cause TEXT NOT NULL);
CREATE TABLE lead_off (start INTEGER PRIMARY KEY, length INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE exact_samples (start INTEGER PRIMARY KEY, length INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE reached (stop INTEGER NOT NULL, utc TEXT NOT NULL);

CREATE TABLE beats (t REAL PRIMARY KEY, seen REAL, label TEXT, rr_ms REAL) WITHOUT ROWID;
CREATE TABLE relabels (t REAL PRIMARY KEY, seen REAL, label TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE doubts (t REAL PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE rhythms (t REAL PRIMARY KEY, seen REAL, name TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE vitals (
    t REAL PRIMARY KEY, hr_bpm REAL, quality TEXT, lead_quality TEXT, pvc_per_min INTEGER
) WITHOUT ROWID;
CREATE TABLE synphase (
    t REAL PRIMARY KEY, period_s REAL, "index" REAL, aligned_index REAL
) WITHOUT ROWID;
CREATE TABLE hrv (
    t REAL PRIMARY KEY, span_s REAL, vlf_ms2 REAL, lf_ms2 REAL, hf_ms2 REAL,
    mean_nn_ms REAL, sdnn_ms REAL, rmssd_ms REAL, left_out REAL
) WITHOUT ROWID;
CREATE TABLE shape (
    t REAL PRIMARY KEY, pr_ms REAL, qrs_ms REAL, qt_ms REAL, qtc_bazett_ms REAL,
    qtc_fridericia_ms REAL, st_mv TEXT, st_fidelity TEXT
) WITHOUT ROWID;
CREATE TABLE alarms (t REAL NOT NULL, name TEXT, priority TEXT, active INTEGER, detail TEXT);
CREATE TABLE notes (t REAL NOT NULL, text TEXT NOT NULL);
CREATE TABLE messages (
    t REAL NOT NULL, source TEXT NOT NULL, text TEXT NOT NULL, json TEXT NOT NULL
);
CREATE TABLE anchors (t REAL PRIMARY KEY, utc TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE beat_edits (id INTEGER PRIMARY KEY, utc TEXT NOT NULL, t REAL NOT NULL, label TEXT);
CREATE TABLE edit_steps (
    id INTEGER PRIMARY KEY, t REAL NOT NULL, step INTEGER NOT NULL, artefact INTEGER NOT NULL
);
CREATE TABLE stretch_marks (
    step INTEGER PRIMARY KEY, utc TEXT NOT NULL, t REAL NOT NULL, span_s REAL NOT NULL,
    kind TEXT NOT NULL
);
CREATE TABLE documents (
    id INTEGER PRIMARY KEY, utc TEXT NOT NULL, key TEXT NOT NULL, json TEXT NOT NULL
);
