"""`report.pdf`: the summary of the record, then the pages of the four methods."""

from collections.abc import Sequence
from pathlib import Path

from monitor.analysis.methods.best_stretch import BestStretchFinder
from monitor.core.timeline import Timeline
from monitor.events import Event, Gap
from monitor.pipeline.sinks import Sink
from monitor.recording.contents import stay_of
from monitor.recording.journal import EventWriter, Journal, create_database
from monitor.report.methods import method_pages
from monitor.report.page import save_pdf
from monitor.report.summary import summary_pages
from replay.formats.recording import connect
from replay.record import Record


class ReportPart(Sink):
    """Events wait in a journal on disk, as a recording's do, so a long record needs no memory."""

    def __init__(self, folder: Path, record: Record, *, survey: BestStretchFinder) -> None:
        """The survey must come before this among the sinks."""
        self._folder, self._record, self._survey = folder, record, survey
        self._path = folder / "report.sqlite"
        self._gaps: list[Gap] = []

    def start(self, timeline: Timeline) -> None:
        self._settings = timeline.settings
        create_database(self._path)
        self._database = connect(self._path)
        self._database.execute("PRAGMA synchronous = OFF")
        self._events = EventWriter(self._database)

    def take_events(self, events: Sequence[Event]) -> None:
        self._gaps += [event for event in events if isinstance(event, Gap)]
        self._events.add(events)

    def abandon(self) -> None:
        self._database.close()

    def stop(self) -> None:
        self._database.commit()
        self._database.close()
        stay = stay_of(self._record, Journal(self._path), self._settings, self._gaps)
        pages = [*summary_pages(stay), *method_pages(self._survey.findings)]
        save_pdf(pages, self._folder / "report.pdf")
        self._path.unlink()
