"""A recording, opened to look back at."""

from dataclasses import asdict
from datetime import datetime
from pathlib import Path

from drivers.messages import message
from drivers.source import InputError
from monitor.events import Gap
from monitor.recording.journal import Journal
from monitor.recording.labels import Conclusion, Labels
from replay.formats.recording import DATABASE, RecordedSignal, recognises


class Recording(Journal):
    """Its signal ends where it did when opened; open it again to see what was added since."""

    def __init__(self, path: Path) -> None:
        if not recognises(path):
            raise InputError(
                message(
                    "{path} is not a recording; `live SOURCE --record DIR` makes one of any source",
                    window="{path} is not a recording",
                    path=path,
                )
                if path.exists()
                else message("there is no recording {path}", path=path)
            )
        self.folder = path if path.is_dir() else path.parent
        super().__init__(self.folder / DATABASE)
        self.record = RecordedSignal(self.folder)
        self.info = self.record.info
        self.length = self.info.length or 0
        self.duration_s = self.length / self.info.rate_hz
        source, worded = self.record.description["source"], self.load("source")
        self.source: str = worded if worded == source else source
        self.simulated: bool = self.record.description["origin"] == "simulator"
        self.made = datetime.fromisoformat(self.record.description["made"])
        """When it was recorded, which for a replayed file is not when its signal was."""
        stored = self.load("labels") or {}
        self.labels = Labels(stored.get("bed", ""), stored.get("patient", ""))

    def conclusion(self) -> Conclusion:
        stored = self.load("conclusion") or {}
        return Conclusion(stored.get("text", ""), stored.get("physician", ""))

    def conclude(self, conclusion: Conclusion) -> None:
        self.store("conclusion", asdict(conclusion))

    def gaps(self) -> list[Gap]:
        """Where no lead has a sample, whether it was lost on the way or could not be stored."""
        rate_hz = self.info.rate_hz
        query = "SELECT start, min(stop, ?1) - start, cause FROM gaps WHERE start < ?1 ORDER BY 1"
        return [
            Gap(start / rate_hz, lost / rate_hz, lost, cause == "estimated")
            for start, lost, cause in self.rows(query, self.length)
        ]
