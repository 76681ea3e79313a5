"""`python -m tests.fuzz TARGET FOLDER [SECONDS]` fuzzes one target of `targets.py` with atheris.

FOLDER keeps the corpus between runs, and gets one input for each place at which something failed.
"""

import sys
import tempfile
import traceback
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["drivers", "replay", "monitor"]):
    from tests.fuzz.targets import TARGETS, attempt

MOST_BYTES, HUNG_S, MOST_MB = 4096, 20, 3000


def main(name, folder, seconds="150"):
    corpus, findings, places = Path(folder, name), Path(folder, f"{name}-findings"), set()
    for each in (corpus, findings):
        each.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[name].seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    scratch = Path(tempfile.mkdtemp(prefix="cardioscope-fuzz-"))

    def run(data):
        try:
            attempt(name, data, scratch)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [each for each in frames if "site-packages" not in each.filename][-1]
            place = f"{Path(ours.filename).stem}-{ours.lineno}-{type(error).__name__}"
            if place not in places:
                places.add(place)
                (findings / place).write_bytes(data)
                print(f"FOUND {place}: {error!r:.200}", flush=True)

    limits = (f"-max_len={MOST_BYTES}", f"-timeout={HUNG_S}", f"-rss_limit_mb={MOST_MB}")
    options = (f"-max_total_time={seconds}", f"-artifact_prefix={findings}/", *limits)
    variety = (f"-dict={Path(__file__).with_name('tokens.dict')}", "-len_control=0")
    atheris.Setup([sys.argv[0], str(corpus), *options, *variety], run)
    atheris.Fuzz()


if len(sys.argv) not in (3, 4) or sys.argv[1] not in TARGETS:
    raise SystemExit(f"{__doc__}\nThe targets are {', '.join(TARGETS)}.")
main(*sys.argv[1:])
