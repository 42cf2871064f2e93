"""The columns of versions: where each defect was found, and where it is to be fixed."""

from __future__ import annotations

import re

from bayesrel._common.errors import quote
from bayesrel._common.spelling import option
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.headers import fold, words
from bayesrel._reading.cells.lists import listed_items, values_by_row
from bayesrel._reading.cells.version_names import line_name, line_of, parse_version
from bayesrel._reading.filters import conditions_of, rows_matching
from bayesrel._reading.log.table import Versions
from bayesrel._reading.options import Options, Remarks
from bayesrel._reading.table import Table
from bayesrel._reading.tables.survey import Survey
from bayesrel._reading.trackers.tracker import Tracker

_FOUND = re.compile(r"affect|afect|afet|found|detect|observ|report|betr|concern|затрон|影响|影響|영향")
_PLANNED = re.compile(
    r"fix|target|plan|resolv|milestone|sprint|iteration|lösung|losung|ziel|meilenstein|corr|cible|jalon|hito|"
    r"due|schedul|destin|docelow|doel|цел|prevista|mijlpa|исправ|веха|этап|修复|修正|対象|目标|마일스톤|수정|マイルストーン|里程碑"
)
# Of a milestone that an API's answer spreads over several columns, only its name is a version.
_ONLY_A_TARGET = re.compile(r"target|(?:system )?iteration(?: path)?")  # columns that name no version
_ABOUT_A_VERSION = headers.vocabulary("id iid url due_on state status description created updated closed")


def is_planned(column: str) -> bool:
    """Whether the column says where a defect is to be fixed, and not where it was found."""
    return bool(_PLANNED.search(fold(column))) and not _FOUND.search(fold(column))


def version_columns(table: Table, tracker: Tracker) -> list[int]:
    """The columns that name a version of the product. Those that tell where a defect was found come first."""
    others = {*table.matching(headers.OTHER_VERSION), *table.matching(_ABOUT_A_VERSION)}
    named = sorted(set(table.matching(headers.VERSION)) - others)
    own = tracker.column(table, "version")
    columns = named if own is None else dict.fromkeys([own, *named])
    firsts = dict.fromkeys(table.header.index(table.header[i]) for i in columns)
    return sorted(
        firsts, key=lambda i: (is_planned(table.header[i]), not _FOUND.search(fold(table.header[i])))
    )


def _versions_in(table: Table, columns: list[int]) -> Versions:
    """Each row's versions in all these columns together."""
    if not columns:
        return Versions.none(len(table.rows))
    twins = [twin for column in columns for twin in table.repeats(table.header[column])]
    items = {twin: listed_items(table, twin, of_versions=True) for twin in twins}
    return Versions.of(table.header[columns[0]], values_by_row(table, items))


def _has_the_number(versions: Versions, wanted: tuple[str, ...]) -> bool:
    own = list(map(parse_version, versions.sizes()))
    for asked in map(parse_version, wanted):
        for version in own:
            same_number = bool(version.numbers) and version.numbers_to(len(asked.numbers)) == asked.numbers
            if same_number if asked.numbers else version.text == asked.text:
                return True
    return False


def _found_in_column(table: Table, columns: list[int], wanted: tuple[str, ...]) -> list[int]:
    """The first of the `columns` that has the release, or else the first that has any version."""

    def merit(column: int) -> tuple[bool, bool]:
        versions = _versions_in(table, [column])
        return _has_the_number(versions, wanted), bool(versions.sizes())

    return [max(columns, key=merit)] if len(columns) > 1 else columns


def _other_targets(table: Table, found: list[int], chosen: list[int]) -> list[int]:
    """Columns such as Target or Iteration Path; and a plain Release, if another says where it was found."""
    named = [i for i, name in enumerate(table.header) if _ONLY_A_TARGET.fullmatch(words(name))]
    return named + [i for i in found if i not in chosen and not _FOUND.search(fold(table.header[i]))]


def read_versions(survey: Survey) -> tuple[Versions, Versions]:
    """Where each defect was found, and its target. A column that the user names comes before all others."""
    table, options = survey.table, survey.options
    columns = version_columns(table, survey.tracker)
    found = [column for column in columns if not is_planned(table.header[column])]
    planned = [column for column in columns if is_planned(table.header[column])]
    chosen = _found_in_column(table, found, options.for_version)
    if options.version_column:
        chosen = table.named_columns(option("version_column"), options.version_column)[:1]
    if chosen and is_planned(table.header[chosen[0]]):
        chosen, planned = [], chosen
    elif options.is_for_a_release:
        planned += _other_targets(table, found, chosen)
    filtered = {column for named, wanted in conditions_of(table, options.where) if wanted for column in named}
    if not options.is_for_a_release and filtered & {*found, *chosen, *planned}:  # the user has chosen already
        chosen, planned = [], []
    return _versions_in(table, chosen), _versions_in(table, planned)


def review_version_filter(unfiltered: Table, options: Options, tracker: Tracker, remarks: Remarks) -> None:
    """Doubt rows that were chosen by one kind of version: they lack failures, or part of the backlog."""
    columns = version_columns(unfiltered, tracker)
    planned = [column for column in columns if is_planned(unfiltered.header[column])]
    for (named, wanted), values in conditions_of(unfiltered, options.where).items():
        if not wanted or named[0] not in columns or not line_of(values[0]):
            continue
        chosen, name = rows_matching(unfiltered, named, values), unfiltered.header[named[0]]
        if named[0] in planned:
            if len(chosen) < len(unfiltered.rows):
                remarks.doubt("filter-by-target", column=name, version=values[0])
            continue
        twins = [twin for column in planned for twin in unfiltered.repeats(unfiltered.header[column])]
        if dropped := rows_matching(unfiltered, twins, values) - chosen:
            remarks.doubt("filter-drops-planned", column=name, version=values[0], defects=len(dropped))


def single_release(table: Table, options: Options, tracker: Tracker, *, is_export: bool) -> str | None:
    """Why the kept rows are those of one release, if they are."""
    columns = version_columns(table, tracker)
    filtered = set()
    for (named, wanted), values in conditions_of(table, options.where).items():
        filtered |= set(named)
        lines = set(map(line_of, values))
        if wanted and named[0] in columns and len(lines) == 1 and None not in lines:
            return f"the rows were chosen by {quote(table.header[named[0]])}"
    for column in (column for column in columns if is_export or column in filtered):
        name, versions = table.header[column], _versions_in(table, [column])
        lines = set(map(line_of, versions.sizes()))
        if len(lines) == 1 and None not in lines and all(versions.lists):
            text = line_name(min(versions.sizes()))
            if column in filtered or re.search(r"\d", text) or "milestone" in words(name):
                return f"{quote(name)} is {quote(text)} in every row"
    return None
