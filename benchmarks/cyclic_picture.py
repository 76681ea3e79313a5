"""Draw the cyclic statistics of three records: `python -m benchmarks.cyclic_picture PNG`."""

import sys
from functools import partial

from matplotlib.transforms import Bbox

from benchmarks.table import data_folder
from drivers.options import SourceOptions
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.request import Request
from monitor.analysis.stretch import analyse_stretch
from monitor.report.charts import Chart, cyclic
from monitor.report.exhibits import draw_rows
from monitor.report.page import BODY_WIDTH_MM, HEIGHT_MM, MARGIN_MM, Page
from replay.open import open_record

RECORDS = (
    ("Healthy: PTB 104", "ptbdb/patient104_s0306lre", "ii", 10.0),
    ("Infarct: PTB 008", "ptbdb/patient008_s0068lre", "ii", 10.0),
    ("Arrhythmia: MIT-BIH 201", "mitdb/201", "MLII", 60.0),
)
CHARTS = (
    Chart("Mean cycle", cyclic.mean_cycle),
    cyclic.VARIANCE,
    cyclic.MAPS[0],
    Chart("RR histogram and density", partial(cyclic.histogram, "RR")),
)
TOP_MM = 90.0  # the picture is the foot of a report page, from here down


def main(path: str) -> None:
    page, columns = Page(""), []
    for place, (title, source, lead, span_s) in enumerate(RECORDS):
        record = open_record(str(data_folder() / source), SourceOptions(leads=(lead,)))
        columns.append(Findings(analyse_stretch(record, 0.0, span_s), Request()))
        page.heading(TOP_MM, title, MARGIN_MM + place * (BODY_WIDTH_MM + 4) / len(RECORDS))
    draw_rows(page, [[chart.exhibit(each) for each in columns] for chart in CHARTS], TOP_MM + 7)
    crop_mm = [[MARGIN_MM - 3, 17], [MARGIN_MM + BODY_WIDTH_MM + 4, HEIGHT_MM - TOP_MM + 3]]
    page.figure.savefig(path, dpi=120, bbox_inches=Bbox([[x / 25.4, y / 25.4] for x, y in crop_mm]))


if __name__ == "__main__":
    main(sys.argv[1])
