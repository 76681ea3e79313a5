"""Who in a group has been tested, who is next, and in what order a physician should see them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from drivers.messages import joined
from monitor.exercise.history import SavedTest
from monitor.exercise.reaction import TRANSITIONAL
from monitor.exercise.roster.reading import Roster
from monitor.exercise.sheet import Subject
from monitor.exercise.wording import date_text


@dataclass(frozen=True)
class Member:
    subject: Subject
    tests: tuple[SavedTest, ...] = ()
    """Newest first. The newest gives the figures."""

    @property
    def alerts(self) -> list[str]:
        """Those of every test, so that a repeat hides no warning. Dates follow the language."""
        earlier = [
            joined((date_text(test.when), alert), ": ")
            for test in self.tests[1:]
            for alert in test.alerts
        ]
        return [*self.tests[0].alerts, *earlier] if self.tests else []

    @property
    def is_warned(self) -> bool:
        return any(test.is_warned for test in self.tests)


@dataclass(frozen=True)
class Group:
    name: str
    members: tuple[Member, ...]

    @property
    def tests(self) -> list[SavedTest]:
        """The newest of each member."""
        return [member.tests[0] for member in self.members if member.tests]

    def next_after(self, place: int) -> int | None:
        """The next who is not done; those who were passed over come round again at the end."""
        order = [*range(place + 1, len(self.members)), *range(place + 1)]
        return next((each for each in order if not self.members[each].tests), None)

    def gravest_first(self) -> list[Member]:
        """Warnings, stopped tests, atypical reactions, the rest, and those not tested."""

        def rank(member: Member) -> tuple[bool, ...]:
            reaction = member.tests[0].summary.get("reaction") if member.tests else None
            usual = reaction in (None, "normotonic", TRANSITIONAL)
            return (not member.tests, not member.is_warned, not member.alerts, usual)

        return sorted(self.members, key=rank)


def progress_of(
    roster: Roster, tests: Iterable[SavedTest], protocol: str, day: date, *, simulated: bool
) -> Group:
    """A person is done once a test by that protocol was saved on that day.

    A rehearsal on the simulated subject and the real thing never count for each other.
    """
    counted = [
        test
        for test in tests
        if (test.sheet.protocol.name, test.sheet.simulated) == (protocol, simulated)
        if test.made.astimezone().date() == day and test.sheet.group in ("", roster.name)
    ]
    members = [
        Member(person, tuple(test for test in counted if person.is_same_person(test.sheet.subject)))
        for person in roster.people
    ]
    # Someone who was tested with the group stays in its summary, though the list has changed since.
    listed = {test.folder for member in members for test in member.tests}
    others = [test for test in counted if test.sheet.group and test.folder not in listed]
    return Group(roster.name, (*members, *group_of(others).members))


def group_of(tests: Sequence[SavedTest]) -> Group:
    """The people of some tests, which are given newest first."""
    people: list[list[SavedTest]] = []
    for test in tests:
        own = (each for each in people if _may_share_a_row(test, each[0]))
        if (found := next(own, None)) is None:
            people.append([test])
        else:
            found.append(test)
    members = [Member(each[0].sheet.subject, tuple(each)) for each in people]
    members.sort(key=lambda member: member.tests[0].when)
    names = {test.sheet.group for test in tests}
    return Group(names.pop() if len(names) == 1 else "", tuple(members))


def _may_share_a_row(test: SavedTest, other: SavedTest) -> bool:
    mine, theirs = test.sheet, other.sheet
    alike = (mine.protocol.name, mine.simulated) == (theirs.protocol.name, theirs.simulated)
    return alike and mine.subject.is_same_person(theirs.subject)
