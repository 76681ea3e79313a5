"""What the report of a day and of a week costs. The week writes 2.4 GB to the temporary folder."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.files import cost_of
from benchmarks.long_review import MOST_MB, record_days
from benchmarks.table import Row


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as temporary:
        stay, out = Path(temporary, "stay"), Path(temporary, "report.pdf")
        for days in (1, 7):
            record_days(stay, days)
            peak_mb, cpu_s = cost_of("export", str(stay), "--format=pdf", f"--out={out}")
            pages = len(re.findall(rb"/Type /Page\b", out.read_bytes()))
            measured = f"{pages} pages in {cpu_s:.0f} s of CPU and at most {peak_mb:.0f} MB"
            yield Row(
                f"The report of {24 * days} h", measured, f"{MOST_MB:g} MB", peak_mb < MOST_MB
            )
            shutil.rmtree(stay)
            out.unlink()
