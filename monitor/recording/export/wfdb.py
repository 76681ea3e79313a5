"""A WFDB record in one segment, with its beats, rhythms, gaps, alarms and notes annotated."""

import re
import textwrap
import zlib
from pathlib import Path

import numpy as np

from monitor.recording.export.excerpt import Excerpt
from monitor.recording.header import SignalFile, signal_header

NOTE_CHARACTERS = 63  # an annotation holds 255 bytes, and a character takes up to four
NOISE, COMMENT, RHYTHM, UNREADABLE = "~", '"', "+", -1
RHYTHM_NOTES = {
    "sinus": "(N",
    "af": "(AFIB",
    "svt": "(SVTA",
    "paced": "(P",
    "vt": "(VT",
    "vf": "(VF",
    "asystole": "(ASYS",
}
UNKNOWN_RHYTHM = "(U"


def write_wfdb(excerpt: Excerpt, header: Path) -> None:
    name = _record_name(header.stem)
    peaks, scales = np.abs(excerpt.extremes).max(axis=0), excerpt.scales
    # Only a sample that outgrew the recording's own step makes the step coarser.
    scales = scales / 10 ** np.ceil(np.log10(np.maximum(peaks * scales / (2**31 - 1), 1)))
    bits = 16 if np.rint(peaks * scales).max() < 2**15 else 32
    firsts, sums = None, np.zeros(len(scales), np.int64)
    with header.with_name(f"{name}.dat").open("wb") as file:
        for samples in excerpt.blocks():
            stored = np.nan_to_num(np.rint(samples * scales), nan=-(2 ** (bits - 1)))
            stored = stored.astype(f"<i{bits // 8}")
            file.write(stored.tobytes())
            firsts = firsts or stored[0].tolist()
            sums = (sums + stored.sum(axis=0, dtype=np.int64)) % 2**16
    signal = SignalFile(f"{name}.dat", bits, excerpt.length, firsts or [], sums.tolist())
    header.write_bytes(signal_header(name, excerpt.info, scales.tolist(), signal).encode("ascii"))
    _write_annotations(excerpt, name, header.with_suffix(".atr"))


def _record_name(stem: str) -> str:
    """A header can name its signal file in plain ASCII only, whatever it is called itself."""
    plain = re.sub(r"[^-\w]+", "_", stem, flags=re.ASCII)
    if plain == stem:
        return stem
    return f"{plain.strip('_') or 'record'}_{zlib.crc32(stem.encode(errors='replace')):08x}"


def _write_annotations(excerpt: Excerpt, name: str, path: Path) -> None:
    import wfdb

    rows = [(excerpt.sample_at(beat.t), str(beat.label), 0, "") for beat in excerpt.beats()]
    for onset_s, rhythm in excerpt.rhythms():
        note = RHYTHM_NOTES.get(rhythm, UNKNOWN_RHYTHM)
        rows.append((max(excerpt.sample_at(onset_s), 1), RHYTHM, 0, note))
    for mark in excerpt.marks():
        sample = excerpt.sample_at(mark.time_s)
        if mark.kind == "gap":
            rows.append((sample, NOISE, UNREADABLE, mark.sentence))
            rows.append((excerpt.sample_at(mark.time_s + mark.duration_s), NOISE, 0, ""))
        elif mark.kind != "rhythm":
            # wfdb takes a comment at sample 0 for a definition, and writes a character as a byte.
            rows += [
                (max(sample, 1), COMMENT, 0, line.encode().decode("latin-1"))
                for line in textwrap.wrap(mark.sentence, NOTE_CHARACTERS)
            ]
    if not rows:
        path.write_bytes(bytes(2))  # the end mark alone, which wfdb will not write
        return
    samples, symbols, subtypes, notes = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
    wfdb.wrann(
        name,
        "atr",
        np.array(samples),
        list(symbols),
        np.array(subtypes),
        aux_note=list(notes),
        write_dir=str(path.parent),
    )
    path.with_name(f"{name}.atr").rename(path)
