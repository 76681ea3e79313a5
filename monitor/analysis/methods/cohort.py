"""The ST-T study of a cohort: each group's mean curve and polynomial, and whether they differ."""

import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from drivers.messages import joined, message, message_of
from drivers.options import SourceOptions
from drivers.source import InputError
from dsp.st_t import AXIS, GroupDifference, StTShape, compare_groups, fit_polynomials
from monitor.analysis.methods import cohort_groups as facts_of
from monitor.analysis.methods import st_t
from monitor.analysis.methods.cycles import WithheldError, standard_lead
from monitor.analysis.methods.findings import Findings
from monitor.analysis.methods.request import Request
from monitor.analysis.stretch import analyse_stretch
from monitor.core.tables import write_table
from monitor.settings import Settings
from replay.folders import find_sources
from replay.open import open_record

SPAN_S = 60.0
MIN_GROUP = 3
MOST_GROUPS = 6
EVERYONE = message("all", context="group")
FACT_WORDS: dict[str, str] = {
    str(word): word
    for word in (
        message("sex"),
        message("female", context="group"),
        message("male", context="group"),
    )
}
"""The names that are ours, and not the user's."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Study:
    sources: Sequence[str]
    by: str = "sex"
    table: Path | None = None
    where: Sequence[str] = ()
    """Conditions written `NAME=VALUE`, all of which a record must meet."""
    options: SourceOptions = field(default_factory=SourceOptions)
    """Of the leads that these give, II is studied if it is there, and else the first."""
    settings: Settings = field(default_factory=Settings)


@dataclass(frozen=True)
class Member:
    group: str
    lead: str
    shape: StTShape
    rows: list[list[object]]


@dataclass(frozen=True)
class Group:
    name: str
    members: Sequence[Member]
    shape: StTShape
    """Of the members' mean curve."""


@dataclass(frozen=True)
class Cohort:
    by: str
    groups: Sequence[Group]
    everyone: Group
    left_out: dict[str, str]
    """The reason, by source."""
    difference: GroupDifference | None
    """Among the groups of at least `MIN_GROUP`; None unless there are two."""

    @property
    def leads(self) -> list[str]:
        return sorted({member.lead.upper() for member in self.everyone.members})

    @property
    def verdict(self) -> str:
        if self.difference is None:
            return message(
                "No test: it needs two groups of at least {least} records.", least=MIN_GROUP
            )
        p_value, percent = self.difference.p_value, 100 * self.difference.explained
        sentences = [
            message("The groups differ in shape: p = {p:.2g} by permutation test.", p=p_value)
            if p_value < 0.05
            else message(
                "The groups are not shown to differ in shape: p = {p:.2g} by permutation test.",
                p=p_value,
            ),
            message(
                "They account for {percent:.1f} % of the variance between records.", percent=percent
            ),
        ]
        if small := [group.name for group in self.groups if len(group.members) < MIN_GROUP]:
            sentences.append(message("Too small to be tested: {groups}.", groups=small))
        return joined(sentences, " ")


def run_study(study: Study, on_progress: Callable[[float], None] = lambda _: None) -> Cohort:
    """Progress is the share done. A record that cannot be measured is left out, with its reason."""
    groups, left_out = _assign_groups(study)
    members = []
    for done, (source, group) in enumerate(groups.items(), 1):
        try:
            members.append(_measure(source, group, study))
        except (InputError, WithheldError) as reason:
            left_out[source] = message_of(reason)
        on_progress(done / len(groups))
    if not members:
        source, why = list(left_out.items())[-1]
        raise InputError(
            message("no record could be measured; {source}: {reason}", source=source, reason=why)
        )
    names = [FACT_WORDS.get(name, name) for name in sorted({member.group for member in members})]
    parts = [_group(name, [each for each in members if each.group == name]) for name in names]
    curves = [np.array([member.shape.curve for member in part.members]) for part in parts]
    tested = [each for each in curves if len(each) >= MIN_GROUP]
    difference = compare_groups(tested) if len(tested) > 1 else None
    cohort = Cohort(
        FACT_WORDS.get(study.by, study.by), parts, _group(EVERYONE, members), left_out, difference
    )
    for source, why in left_out.items():
        log.warning(message("{source} is left out: {reason}", source=source, reason=why))
    if len(cohort.leads) > 1:
        log.warning(message("Leads {leads} are mixed; choose one with --lead.", leads=cohort.leads))
    return cohort


def write_cohort(cohort: Cohort, folder: Path) -> None:
    groups, members = (*cohort.groups, cohort.everyone), cohort.everyone.members
    rows = ([member.group, *row] for member in members for row in member.rows)
    write_table(folder / "cohort_records.csv", ("group", *st_t.COLUMNS), rows)
    rows = ([g.name, len(g.members), *row] for g in groups for row in st_t.fit_rows(g.shape))
    write_table(folder / "cohort_groups.csv", ("group", "records", *st_t.FIT_COLUMNS), rows)
    curves = np.column_stack([AXIS, *(group.shape.curve for group in groups)])
    write_table(
        folder / "cohort_curves.csv", ("x", *(group.name for group in groups)), curves.tolist()
    )
    summary = {
        "by": cohort.by,
        "leads": cohort.leads,
        "groups": [
            {"name": group.name, "records": len(group.members), **st_t.shape_summary(group.shape)}
            for group in groups
        ],
        "p_value": cohort.difference and cohort.difference.p_value,
        "variance_explained": cohort.difference and cohort.difference.explained,
        "left_out": cohort.left_out,
    }
    text = json.dumps(summary, indent=2, ensure_ascii=False)
    (folder / "cohort.json").write_text(text + "\n", encoding="utf-8", errors="replace")


def _assign_groups(study: Study) -> tuple[dict[str, str], dict[str, str]]:
    """The group of each source that takes part, and the reason for each that has none."""
    table = {} if study.table is None else facts_of.read_groups(study.table)
    sources = find_sources(study.sources, facts_of.RECORD_SUFFIXES)
    known = {s: facts_of.header_facts(s) | table.get(facts_of.record_key(s), {}) for s in sources}
    if study.table is not None and not table.keys() & set(map(facts_of.record_key, sources)):
        raise InputError(
            message(
                "{table} names none of the records, such as {source}",
                table=study.table,
                source=sources[0],
            )
        )
    if not any(known.values()):
        open_record(sources[0], study.options)  # a mistyped path is the likelier fault
    conditions = [_read_condition(text) for text in study.where]
    by, offered = facts_of.fact_name(study.by), sorted(set().union(*known.values()))
    for name in (by, *(name for name, _ in conditions)):
        if name not in offered:
            hint = (
                message("they have: {names}", names=offered)
                if offered
                else message("give a table of groups")
            )
            where = list(study.sources[:3])
            raise InputError(
                message(
                    "no record in {sources} has '{name}'; {hint}",
                    sources=where,
                    name=name,
                    hint=hint,
                )
            )
    values = {
        source: facts_of.fact_value(by, facts.get(by, ""))
        for source, facts in known.items()
        if all(facts_of.fact_value(n, facts.get(n, "")) == value for n, value in conditions)
    }
    if not values:
        raise InputError(message("no record has {conditions}", conditions=list(study.where)))
    groups = {source: value for source, value in values.items() if value is not None}
    if (count := len(set(groups.values()))) > MOST_GROUPS:
        raise InputError(
            message(
                "{name} makes {count} group; up to {most} can be compared",
                "{name} makes {count} groups; up to {most} can be compared",
                name=by,
                count=count,
                most=MOST_GROUPS,
            )
        )
    unknown = message("its {name} is not known", name=FACT_WORDS.get(by, by))
    return groups, {source: unknown for source in values if source not in groups}


def _read_condition(text: str) -> tuple[str, str | None]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(message("a condition is written NAME=VALUE, not '{text}'", text=text))
    return facts_of.fact_name(name), facts_of.fact_value(facts_of.fact_name(name), value)


def _measure(source: str, group: str, study: Study) -> Member:
    record = open_record(source, study.options)
    # Never the cleanest lead, as elsewhere: the shapes of different leads cannot be pooled.
    request = Request(lead=str(standard_lead(record.info.lead_names)))
    findings = Findings(analyse_stretch(record, 0.0, SPAN_S, study.settings), request)
    rows = st_t.result_rows(findings.cycles, findings.st_t)
    return Member(group, findings.cycles.lead_name, findings.st_t.shape, rows)


def _group(name: str, members: Sequence[Member]) -> Group:
    mean = np.mean([member.shape.curve for member in members], axis=0)
    return Group(name, members, fit_polynomials(mean / np.abs(mean).max()))
