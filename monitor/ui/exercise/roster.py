"""The class or team being tested: who is done, who is next, and the checklist for that person."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from drivers.messages import joined
from monitor.core.formatting import figure
from monitor.core.language import in_window, tr
from monitor.exercise.comparison import verdict_text
from monitor.exercise.evaluation import ExerciseResult
from monitor.exercise.history import SavedTest, list_tests
from monitor.exercise.protocol import Protocol
from monitor.exercise.roster.progress import Group, Member, progress_of
from monitor.exercise.roster.reading import Roster
from monitor.exercise.sheet import SEX_NAMES, Subject
from monitor.exercise.summary import summarise
from monitor.ui.common import theme
from monitor.ui.common.background import Runner, error_text
from monitor.ui.common.printing import ask_to_print
from monitor.ui.common.widgets import Card, ElidedText, Text, button, column, row
from monitor.ui.exercise.group import GroupWindow
from monitor.ui.exercise.intake import ProtocolChooser, SubjectDialog, reasons_not_to_test
from monitor.ui.exercise.paper import reports_of
from monitor.ui.exercise.parts import TestList, key_button, paragraph, shortcut_button

CARD_WIDTH_PX = 370
MOST_NOTICES = 3


class RosterPage(QWidget):
    def __init__(
        self,
        roster: Roster,
        protocol: Protocol,
        begin: Callable[[], object],
        put_away: Callable[[], object],
    ) -> None:
        super().__init__()
        self.roster = roster
        self._simulated = False
        self.group = Group(roster.name, ())
        self._tests: dict[Path, SavedTest] = {}
        self.status = ElidedText("", 12, theme.MUTED)
        self.jobs = Runner(self, lambda error: self.say(error_text(error), theme.RED), saves=True)
        self.protocols = ProtocolChooser(protocol)
        self.protocols.currentIndexChanged.connect(lambda _: self._start_from(-1))
        self._build(begin, put_away)
        self.jobs.run(list_tests, self._take_saved)

    @property
    def subject(self) -> Subject | None:
        """Whom the next test is of; None when all are done and nobody is chosen."""
        return None if (place := self.table.place) is None else self.group.members[place].subject

    def say(self, status: str, colour: str = theme.MUTED) -> None:
        self.status.show_text(status, colour)

    def follow_source(self, *, simulated: bool) -> None:
        if simulated != self._simulated:
            self._simulated = simulated
            if not self.jobs.busy:
                self._start_from(-1)

    def step(self, by: int) -> None:
        """Choose a neighbour in the list, to pass over someone or to test them again."""
        place = self.table.place
        self.table.place = 0 if place is None else (place + by) % len(self.group.members)

    def take_result(self, result: ExerciseResult, folder: Path) -> None:
        """Corrected details hold for the list too, unless they show that it was someone else."""
        now = datetime.now(UTC)
        self._tests[folder] = SavedTest(folder, result.sheet, now, summarise(result), now)
        place, tested = self.table.place, result.sheet.subject
        others = (each.subject for n, each in enumerate(self.group.members) if n != place)
        if place is None or any(map(tested.is_same_person, others)):
            self._fill()
        else:
            self._correct(place, tested)

    def move_on(self) -> None:
        """To the next who is not done, unless the test of the chosen one came to nothing."""
        if (place := self.table.place) is not None and self.group.members[place].tests:
            self._start_from(place)

    def _build(self, begin: Callable[[], object], put_away: Callable[[], object]) -> None:
        self.heading = ElidedText("", 18, bold=True)
        self.table = TestList(
            (
                "",
                tr("Name", context="of a subject"),
                tr("Age"),
                tr("Sex"),
                tr("Result", context="exercise test"),
                tr("Warnings"),
            )
        )
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.currentItemChanged.connect(self._show_next)
        notices = list(map(in_window, self.roster.notices))
        more = [tr("And {more} more: hover here to read them.", more=len(notices) - MOST_NOTICES)]
        shown = [*notices[:MOST_NOTICES], *more * (len(notices) > MOST_NOTICES)]
        self.notices = paragraph("\n".join(shown), 12, theme.AMBER)
        self.notices.setToolTip("\n".join(notices))
        card = Card(tr("NEXT", context="subject"))
        self.name, self._details = paragraph("", 22, theme.TEXT), ElidedText("", 14, theme.MUTED)
        self.name.setFont(theme.font(22, bold=True))
        self._reasons, self._notice = Text("", 14), paragraph("", 12, theme.AMBER)
        self._begin = key_button(tr("None of these: begin  (Space)"), begin, theme.BLUE)
        checklist = column(Text(tr("Do not test a subject who has"), 14, bold=True), self._reasons)
        checklist.setSpacing(2)
        parts = (self.name, self._details, None, checklist, None, self._notice, self._begin)
        card.body.addLayout(column(*parts))
        self._reasons.setText(reasons_not_to_test(self.protocols.protocol))
        card.setFixedWidth(max(CARD_WIDTH_PX, card.minimumSizeHint().width()))
        footer = row(
            shortcut_button(tr("Group summary"), "Ctrl+G", self._summarise),
            shortcut_button(tr("Print reports…"), "Ctrl+P", self._print),
            shortcut_button(tr("Subject…"), "F2", self._ask_subject),
            button(tr("Close the roster"), put_away),
        )
        footer.addWidget(self.status, 1)
        top = row(self.heading, self.protocols)
        top.setStretch(0, 1)
        self.setLayout(column(row(column(top, self.table, self.notices), card), footer))
        self.notices.setVisible(bool(notices))

    def _take_saved(self, tests: list[SavedTest]) -> None:
        self._tests = {test.folder: test for test in tests} | self._tests
        self._start_from(-1)

    def _start_from(self, place: int) -> None:
        self._fill()
        self.table.place = self.group.next_after(place)
        self._show_next()

    def _fill(self) -> None:
        tests = sorted(self._tests.values(), key=lambda test: test.made, reverse=True)
        protocol = self.protocols.protocol.name
        self.group = progress_of(
            self.roster, tests, protocol, date.today(), simulated=self._simulated
        )
        members, place = self.group.members, self.table.place
        self.table.show_rows((_cells(each), each.is_warned) for each in members)
        self.table.place = place
        self.heading.setText(
            tr(
                "{group}: {done} of {total} done",
                group=self.roster.name,
                done=len(self.group.tests),
                total=len(members),
            )
        )

    def _show_next(self) -> None:
        subject, protocol = self.subject, self.protocols.protocol
        self._reasons.setText(reasons_not_to_test(protocol))
        self._notice.setText(protocol.notice)
        self._notice.setVisible(bool(protocol.notice))
        self._begin.setVisible(subject is not None)
        if subject is None or (place := self.table.place) is None:
            self.name.setText(tr("Everyone is done"))
            self._details.setText(tr("Ctrl+G shows the summary."))
            return
        self.name.setText(subject.name)
        done = tr("Already tested today") if self.group.members[place].tests else ""
        details = (done, subject.notes, tr("↑ and ↓ choose someone else"))
        self._details.setText(". ".join(filter(None, details)))

    def _correct(self, place: int, subject: Subject) -> None:
        people = [member.subject for member in self.group.members]
        self.roster = replace(self.roster, people=(*people[:place], subject, *people[place + 1 :]))
        self._fill()

    def _ask_subject(self) -> None:
        if (place := self.table.place) is not None:
            dialog = SubjectDialog(self.group.members[place].subject, self)
            dialog.corrected.connect(partial(self._correct, place))
            dialog.open()

    def _summarise(self) -> None:
        """From the saved tests as they are now, since one may have been corrected elsewhere."""

        def show(tests: list[SavedTest]) -> None:
            self._tests |= {test.folder: test for test in tests}
            self._fill()
            GroupWindow(self.group, self).show()

        self.jobs.run(list_tests, show)

    def _print(self) -> None:
        if tests := self.group.tests:
            ask_to_print(self, partial(reports_of, tests), self.jobs, self.say)
        else:
            self.say(tr("Nobody has been tested yet."), theme.AMBER)


def _cells(member: Member) -> list[str]:
    subject = member.subject
    return [
        "✓" if member.tests else "",
        subject.name,
        figure(subject.age),
        SEX_NAMES.get(subject.sex, ""),
        verdict_text(member.tests[0]) if member.tests else "",
        joined(member.alerts, " "),
    ]
