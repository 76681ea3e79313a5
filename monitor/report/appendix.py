"""The research methods as the appendix of a report, explained to a reader who has not met them."""

from dataclasses import dataclass

from drivers.messages import message
from monitor.analysis.figures import Figures
from monitor.analysis.methods.findings import Findings
from monitor.analysis.trends import read_trends
from monitor.core.formatting import as_heading
from monitor.core.language import in_window, tr
from monitor.recording.contents import RecordingContents
from monitor.report.charts import Method, Words, exhibits, sentence
from monitor.report.charts.cyclic import CYCLIC
from monitor.report.charts.gaussian import GAUSSIAN
from monitor.report.charts.norms import HRV_NORMS
from monitor.report.charts.st_t import ST_T
from monitor.report.flow import Flow
from monitor.report.methods import method_page, why_withheld
from monitor.report.page import Page, in_report_language
from monitor.report.summary import TRENDS_FROM_S, report_title
from monitor.report.trend_plots import averaged, draw_trends

TREND_MM = 40.0
CAUTION = message(
    "A research method: it has no accepted clinical limits, and is no part of the findings."
)


@dataclass(frozen=True)
class Guide:
    """A page: some rows of a method's charts, and what to make of each."""

    title: str
    method: Method
    about: str
    rows: dict[int, str]


GUIDES = (
    Guide(
        message("HRV in five minutes"),
        HRV_NORMS,
        message(
            "The variation of the normal intervals is split into very slow (VLF), slow (LF) and"
            " fast (HF) swings. HF follows breathing and vagal tone; the others have several"
            " causes."
        ),
        {
            0: message(
                "The ranges are those of healthy adults lying at rest, which this person may not"
                " have been. Many healthy people fall outside them."
            ),
            1: message(
                "Left: how strong the swings of each speed are. Right: each interval against the"
                " next. Sinus rhythm gives a cloud along the diagonal; ectopic beats lie off it."
            ),
            2: message(
                "The frequencies in the ECG voltage itself, for teaching. In the HRV bands they"
                " show baseline wander, and say nothing of the autonomic system."
            ),
        },
    ),
    Guide(
        message("the cycle's shape"),
        CYCLIC,
        message(
            "The beats are stretched so that their waves line up, and then compared. That"
            " separates a change of shape from a change of rate. Ventricular beats and noise are"
            " left out."
        ),
        {
            0: message(
                "The average beat, and at each point of it how much the beats differ (variance),"
                " whether they differ more upwards or downwards (skewness), and whether a few lie"
                " far out (kurtosis)."
            ),
            1: message(
                "Whether two points of the beat, t₁ and t₂, rise and fall together: within one"
                " beat, and up to three beats later. Brighter is more so. The centred maps show"
                " only the departures from the average beat; the uncentred ones mostly show that"
                " beat itself."
            ),
        },
    ),
    Guide(
        message("the cycle's rhythm"),
        CYCLIC,
        message(
            "The time from beat to beat is taken for each wave, not for R alone: PP from one P"
            " wave to the next, TT from one T wave to the next, and so on. Ectopic beats are"
            " included."
        ),
        {
            2: message(
                "The length of the cycle through the stretch, and the mean and spread of each"
                " series. A wave that was not found leaves its series short or empty."
            ),
            3: message(
                "The series lie on each other while conduction and repolarisation are steady, and"
                " diverge where PR or QT changes or a wave was hard to mark."
            ),
            4: message(
                "How often each length of interval occurs. Two peaks mean two kinds of interval,"
                " as with frequent ectopic beats."
            ),
        },
    ),
    Guide(
        message("Gaussian waves"),
        GAUSSIAN,
        message(
            "Each wave of a beat is modelled by a bell-shaped curve with a height, a time and two"
            " widths. These describe the model: they are not what is read from an ECG."
        ),
        {
            0: message(
                "One beat and its model. Q, R and S overlap, so they can be taller than the trace."
            ),
            1: message(
                "How far the model misses each beat. Noise, a notched QRS or a biphasic T wave"
                " raises the error."
            ),
            2: message(
                "The frequencies in one beat and in several together, from the model (analytic)"
                " and from the signal (FFT). They agree where the model fits."
            ),
            3: message(
                "The frequencies of each beat, one beat above another. Upright stripes mean a"
                " steady shape; a level streak is a beat that differs."
            ),
        },
    ),
    Guide(
        message("the ST-T curve"),
        ST_T,
        message(
            "The curve from the J point to the end of the T wave is modelled by polynomials. The"
            " more bends it has, the higher the degree that it needs. This is no test for"
            " ischaemia."
        ),
        {
            0: message("The median normal beat, with the part that is studied."),
            1: message(
                "That part is scaled to a peak of 1, so its size is lost. The sufficient degree"
                " is the lowest that misses it by under 10 % on average (RMS)."
            ),
            2: message(
                "The errors of every degree, and the polynomial's numbers, for comparing records."
            ),
        },
    ),
)
TREND_GUIDES = (
    message(
        "The power of the very slow (VLF), slow (LF) and fast (HF) swings of the normal"
        " intervals, in each five minutes of sinus rhythm. Each step of the scale is tenfold."
    ),
    message(
        "After Hevko, Dunets, Khvostivskyi and Yavorska: how much the beats in each 10 s differ"
        " from one another. The fixed index rises with any change of rate or shape, and with"
        " movement; the aligned one leaves out the rate."
    ),
)


@in_report_language()
def appendix_pages(stay: RecordingContents, figures: Figures, findings: Findings) -> list[Page]:
    """A method with nothing to show gets a line that says why, and no page."""
    stretch, flow = findings.stretch, Flow(tr("Appendix: research methods"), report_title(stay))
    start, stop = stay.when(stretch.start_s), stay.when(stretch.stop_s)
    studied = tr(
        "lead {lead}, {start} to {stop}", lead=findings.cycles.lead_name, start=start, stop=stop
    )
    subtitle = f"{report_title(stay)}  ·  {studied}"
    flow.new_page()
    flow.text(
        tr(
            "The pages from here on are for research and teaching. They are no part of the"
            " findings, and need not be read or signed."
        )
    )
    if stay.duration_s >= TRENDS_FROM_S:
        flow.heading(tr("Through the whole recording"))
        trends = (trend for trend in read_trends(stay, figures) if trend.research)
        for trend, about in zip(trends, TREND_GUIDES, strict=True):
            flow.remark(about)
            flow.skip(1.5)
            draw_trends(flow, stay, [averaged(trend, stay.duration_s)], TREND_MM)
    flow.heading(as_heading(studied))
    flow.remark(
        tr(
            "Unless a stretch was chosen, this is the cleanest steady one. The plots count time in"
            " seconds from the start of the recording."
        )
    )
    pages = []
    for guide in GUIDES:
        rows = [exhibits(guide.method.paper[row], findings) for row in guide.rows]
        flow.skip(1.5)
        flow.text(as_heading(in_window(guide.title)), weight="bold")
        reason = why_withheld(rows)
        if guide.method is HRV_NORMS and (why := findings.norms.comparison.variability.reason):
            reason = Words(sentence(why))  # its table of norms would stand empty
        if reason is not None:
            flow.text(f"{tr('Not measured')}. {reason.text}")
            continue
        flow.text(guide.about)
        notes = list(guide.rows.values())
        title = tr("Appendix: {title}", title=guide.title)
        pages.append(method_page(guide.method, subtitle, rows, title, CAUTION, notes))
    return [*flow.pages, *pages]
