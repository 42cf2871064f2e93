"""Cells that hold several values. How a column lists them is told from all its cells together."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from bayesrel._reading.table import LIST_SEPARATOR, Table

from . import headers
from .headers import words
from .version_names import is_generic, parse_version

Items = Mapping[str, list[str]]  # the values in each distinct cell

_SEPARATORS = re.compile(r"[,;|\n、，；]")
_QUOTED = r"""(?:'([^']*)'|"([^"]*)")"""
_NAMED = re.compile(rf"""\bname['"]?\s*[:=]\s*{_QUOTED}""")
_BRACKETED = re.compile(r"\[([^][]*)\]|\{([^{}]*)\}|(?:set|c|list)?\(([^()]*)\)")
# Labels that each have a mark of their own: ~ui, ~"needs repro", #ui or [ui].
_MARKED = re.compile(r"""[~#]"([^"]+)"|[~#]([^\s"]+)|\[([^][]+)\]""")
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d+),(\d+)(?![\d.]|,\d)")
_BETWEEN_VERSIONS = re.compile(r"\s+(?:(?:and|&|\+|/|-)\s+)?|(?<=\d)[/&+](?=\D*\d+\.\d)")


def is_label_column(name: str) -> bool:
    return words(name) in ("labels", "label", "tags", "keywords")


def is_version_column(name: str) -> bool:
    text = words(name)
    return bool(headers.VERSION.search(text)) and not headers.OTHER_VERSION.search(text)


def _printed_list(cell: str) -> list[str] | None:
    """The items of a list, set or tuple as a program prints it with quotes, whether words or objects."""
    if not re.fullmatch(r"""(?:c?\(|\[|\{)\s*['"{].*[])}]|\[\s*\]""", cell, re.DOTALL):
        return None
    return [one or other for one, other in _NAMED.findall(cell) or re.findall(_QUOTED, cell)]


def _explicit_list(cell: str) -> list[str] | None:
    """The items of a cell whose own form leaves no doubt where each ends."""
    if LIST_SEPARATOR not in cell:
        return _printed_list(cell)
    return [item for part in cell.split(LIST_SEPARATOR) for item in _printed_list(part) or [part]]


def _inside_brackets(cell: str) -> str | None:
    match = _BRACKETED.fullmatch(cell)
    return match and next(part for part in match.groups() if part is not None)


def _without_brackets(cells: Collection[str]) -> dict[str, str]:
    """Each cell's text. Brackets belong to a value such as [UI], unless the column has them everywhere."""
    inside = {cell: _inside_brackets(cell) for cell in cells}
    everywhere = all(text is not None for cell, text in inside.items() if cell)
    return {
        cell: text if text is not None and (everywhere or "," in text) else cell
        for cell, text in inside.items()
    }


def _tidied(items: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, items))))


def _spaces_separate(texts: Collection[str]) -> bool:
    """Whether labels are like "bug ui" and "ui docs", whose words recur, and not like "needs repro"."""
    if any(map(_SEPARATORS.search, texts)):
        return False
    phrases = [text.split() for text in set(texts) if " " in text]
    uses = Counter(word for text in set(texts) for word in set(text.split()))
    alone = set(texts)
    lists = [
        phrase for phrase in phrases if alone.intersection(phrase) and all(uses[word] > 1 for word in phrase)
    ]
    return bool(lists) and 2 * len(lists) >= len(phrases)


def _commas_are_decimal(texts: Collection[str]) -> bool:
    """Whether 3,4 is a spreadsheet's 3.4. It is a list only where 3 and 4 are versions on their own."""
    pairs = [pair for text in texts for pair in _DECIMAL_COMMA.findall(text)]
    return not all(first in texts and last in texts and int(first) < int(last) for first, last in pairs)


def _spaced_versions(text: str, alone: Collection[str]) -> list[str]:
    """The versions in "3.3 3.4 Beta 1" or "1.11/2.1". `alone` are the values that fill a cell."""
    tokens = [token for token in _BETWEEN_VERSIONS.split(text) if token]
    numbered = [parse_version(token).is_dotted for token in tokens]
    if not any(numbered):
        return tokens if all(token in alone for token in tokens) else [text]
    starts = [place for place, is_numbered in enumerate(numbered) if is_numbered]
    names_come_first = starts[0] > 0 and not _stands_alone(tokens[0], alone)
    firsts = {0}
    for before, start in zip([-1, *starts], starts, strict=False):
        firsts.add(_first_word(tokens, before, start, alone, names_come_first=names_come_first))
    for place, token in enumerate(tokens):
        if not numbered[place] and _stands_alone(token, alone):
            firsts.add(place)
    cuts = sorted(firsts)
    if len(cuts) == 1:
        return [text]
    return [" ".join(tokens[first:last]) for first, last in zip(cuts, [*cuts[1:], None], strict=True)]


def _stands_alone(token: str, alone: Collection[str]) -> bool:
    """Whether a word without a number is a version of its own, as trunk is and Beta is not."""
    return token.lower() in ("trunk", "master", "main") or (token in alone and not is_generic(token))


def _first_word(
    tokens: list[str], before: int, number: int, alone: Collection[str], *, names_come_first: bool
) -> int:
    """Where the version with this `number` begins, among the words since the number `before`."""
    for first in range(before + 1, number):
        if " ".join(tokens[first : number + 1]) in alone:
            return first
    if not names_come_first:
        return number
    first = before + 1
    while before >= 0 and first < number and is_generic(tokens[first]) and tokens[first] != tokens[0]:
        first += 1
    return first


def _versions_in(texts: Mapping[str, str]) -> dict[str, list[str]]:
    if _commas_are_decimal(set(texts.values())):
        texts = {cell: _DECIMAL_COMMA.sub(r"\1.\2", text) for cell, text in texts.items()}
    parts = {cell: _tidied(_SEPARATORS.split(text)) for cell, text in texts.items()}
    alone = {part for own in parts.values() for part in own}
    return {
        cell: [version for part in own for version in _spaced_versions(part, alone)]
        for cell, own in parts.items()
    }


def _slashes_separate(texts: Collection[str]) -> bool:
    """Whether labels are like "ui / bug", and not like "area / ui", whose first word never stands alone."""
    return any(text.partition(" / ")[0] in texts for text in texts if " / " in text)


def _marked_labels(cell: str) -> list[str]:
    """Empty unless the cell has nothing else."""
    return [] if _MARKED.sub("", cell).strip() else list(map("".join, _MARKED.findall(cell)))


def _labels_in(texts: Mapping[str, str], *, are_labels: bool) -> dict[str, list[str]]:
    distinct = set(texts.values())
    marked = {cell: _marked_labels(cell) for cell in texts} if are_labels else {}
    if any(len(labels) > 1 for labels in marked.values()):
        return {cell: marked[cell] or _SEPARATORS.split(text) for cell, text in texts.items()}
    if are_labels and _slashes_separate(distinct):
        return {cell: _SEPARATORS.split(text.replace(" / ", ",")) for cell, text in texts.items()}
    if are_labels and _spaces_separate(distinct):
        return {cell: text.split() for cell, text in texts.items()}
    return {cell: _SEPARATORS.split(text) for cell, text in texts.items()}


def listed_items(table: Table, column: int, *, of_versions: bool = False) -> Items:
    """The values in each distinct cell of a column, however they are separated."""
    name = table.header[column]
    explicit = {cell: _explicit_list(cell) for cell in set(table.cells(column))}
    texts = _without_brackets([cell for cell, items in explicit.items() if items is None])
    if of_versions or is_version_column(name):
        found = _versions_in(texts)
    else:
        # A tracker that repeats the column, as Jira does, puts one label in each.
        found = _labels_in(texts, are_labels=is_label_column(name) and len(table.repeats(name)) == 1)
    return {cell: _tidied(found[cell] if items is None else items) for cell, items in explicit.items()}


def explicit_items(table: Table, column: int) -> Items:
    """The same for a column whose values may hold commas: only a list in a program's form is several."""
    found = {}
    for cell in set(table.cells(column)):
        items = _explicit_list(cell)
        found[cell] = _tidied([cell] if items is None else items)
    return found


def matchable_items(table: Table, column: int) -> dict[str, set[str]]:
    """All that a condition may match in each distinct cell: its items, and the cell as a whole."""
    whole = explicit_items(table, column)
    return {cell: {*items, *whole[cell]} or {""} for cell, items in listed_items(table, column).items()}


def values_by_row(table: Table, items: Mapping[int, Items]) -> list[tuple[str, ...]]:
    """Each row's values in some columns together, given the `items` of each column."""
    rows = list(zip(*map(table.cells, items), strict=True))
    values = {}
    for cells in set(rows):
        lists = (own[cell] for own, cell in zip(items.values(), cells, strict=True))
        values[cells] = tuple(sorted({item for listed in lists for item in listed}))
    return [values[cells] for cells in rows] if items else [()] * len(table.rows)


def labels_by_row(table: Table, columns: Iterable[int]) -> list[tuple[str, ...]]:
    return values_by_row(table, {column: listed_items(table, column) for column in columns})
