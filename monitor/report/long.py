"""The whole report of a recording. `analyze`, `export` and the review window all take this one."""

from monitor.analysis.figures import Figures
from monitor.analysis.methods.best_stretch import study
from monitor.analysis.methods.findings import Findings
from monitor.recording.contents import RecordingContents
from monitor.report.appendix import appendix_pages
from monitor.report.page import Page, in_report_language
from monitor.report.summary import summary_pages


@in_report_language()
def report_pages(
    stay: RecordingContents, figures: Figures | None = None, findings: Findings | None = None
) -> list[Page]:
    """Give the `figures` and the `findings` if they are already at hand."""
    figures = figures or Figures(stay)
    findings = findings or study(stay, figures)
    return [*summary_pages(stay, figures), *appendix_pages(stay, figures, findings)]
