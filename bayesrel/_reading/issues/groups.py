"""Each row's group: its severity, its component, or one of its labels."""

from __future__ import annotations

from collections import Counter
from fnmatch import fnmatchcase
from typing import NamedTuple

from bayesrel._common.errors import InputError, listing, quote
from bayesrel._common.spelling import option
from bayesrel._data.defects import BLANK, MIX
from bayesrel._data.severities import awaits_a_grade, is_unset
from bayesrel._reading.cells.headers import fold
from bayesrel._reading.cells.lists import explicit_items, is_label_column, listed_items, values_by_row
from bayesrel._reading.filters import conditions_of
from bayesrel._reading.options import Options, Remarks
from bayesrel._reading.table import Table, is_broken


class Grouping(NamedTuple):
    columns: list[int]  # Jira repeats a column for each further value
    patterns: list[str]  # which of a row's labels are groups

    def has_labels(self, table: Table) -> bool:
        return bool(self.patterns) or is_label_column(table.header[self.columns[0]])


def grouping_of(table: Table, by: str) -> Grouping:
    """What ``Priority`` or ``labels=P0,P1,sev*`` means in this table."""
    name, _, patterns = (by, "", "") if table.find(by) else by.partition("=")
    columns = table.named_columns(option("by"), name)
    repeats = [i for i in columns if table.header[i] == table.header[columns[0]]]
    return Grouping(repeats, [each.strip() for each in patterns.split(",") if each.strip()])


def _first_match(items: tuple[str, ...], patterns: list[str]) -> list[str]:
    for pattern in patterns:
        # Only the star is special, since labels hold brackets and question marks.
        glob = fold(pattern).replace("[", "[[]").replace("?", "[?]")
        if found := [item for item in items if fnmatchcase(fold(item), glob)]:
            return found[:1]
    return []


def in_one_spelling(names: list[str]) -> list[str]:
    """High and high are one group, under the commoner spelling."""
    sizes, usual = Counter(names), dict[str, str]()
    for name, _ in sizes.most_common():
        usual.setdefault(name.casefold(), name)
    return names if len(usual) == len(sizes) else [usual[name.casefold()] for name in names]


def _values_by_row(table: Table, grouping: Grouping) -> list[tuple[str, ...]]:
    for column in grouping.columns:
        cells = table.cells(column)
        if broken := set(filter(is_broken, set(cells))):
            raise table.bad_cell(min(map(cells.index, broken)), column, "")
    items_in = listed_items if grouping.has_labels(table) else explicit_items
    return values_by_row(table, {column: items_in(table, column) for column in grouping.columns})


def _chosen_by(table: Table, options: Options, grouping: Grouping) -> set[str]:
    """The labels by which all rows were chosen. They tell none apart."""
    if not grouping.has_labels(table):
        return set()
    return {
        fold(values[0])
        for (named, wanted), values in conditions_of(table, options.where).items()
        if wanted and len(values) == 1 and grouping.columns[0] in named
    }


def _group_of(values: tuple[str, ...], patterns: list[str], chosen_by: set[str]) -> list[str]:
    if not patterns:
        return [value for value in values if fold(value) not in chosen_by]
    matched = _first_match(values, patterns)
    if not matched and awaits_a_grade(values):  # it may yet get any of them
        return [value for value in values if is_unset(value)][:1]
    return matched


def read_groups(table: Table, options: Options, remarks: Remarks) -> list[str]:
    """The name of each row's group."""
    grouping = grouping_of(table, str(options.by))
    name, rows = table.header[grouping.columns[0]], _values_by_row(table, grouping)
    chosen_by = _chosen_by(table, options, grouping)
    groups = {values: _group_of(values, grouping.patterns, chosen_by) for values in set(rows)}
    if grouping.patterns and not any(groups.values()):
        seen = sorted({value for values in groups for value in values})
        if not is_label_column(name):  # a label comes and goes, so on a clean day no row may have it
            raise InputError(
                f"{option('by')} is {quote(options.by)}, but no row has such a value. "
                f"{quote(name)} holds {listing(seen, 12) or 'nothing'}; name some of those."
            )
        remarks.warn("labels-unseen", patterns=grouping.patterns, column=name, seen=seen[:12])
    if several := [groups[values] for values in rows if len(groups[values]) > 1]:
        remarks.warn("several-groups", column=name, rows=len(several), example=several[0][:3])
    names = {values: MIX.join(group) or BLANK for values, group in groups.items()}
    return in_one_spelling([names[values] for values in rows])
