"""The sentence for each notice about data, by code."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from bayesrel._common.errors import listing, plural, quote
from bayesrel._common.spelling import either, option
from bayesrel._data.defects import BLANK
from bayesrel._report.text.words import named


def _strays(reports: int, lead: float, unit: str | None, begins: float, start: str | None) -> str:
    fix = f"give {option('start', start)}" if start else f"remove them and count time from {begins:g}"
    return (
        f"The data begin with {plural(reports, 'stray report')}, up to {lead:,.6g} {unit or 'time units'} "
        f"before the rest, which distorts the trend. If testing began later, {fix}."
    )


def _conditions(where: list[str]) -> str:
    if len(where) < 2:
        return option("where", next(iter(where), None))
    return either(option("where", list(where)), " ".join(option("where", each) for each in where))


def _unclear(defects: int, statuses: list[str], counted: str = "closed") -> str:
    if counted == "closed":  # in a fit that an earlier release saved
        return (
            f"{plural(defects, 'defect')} with a closing date and the status {listing(statuses)} counted as "
            f"closed. If those are still open, read the file again with {option('open_status')}."
        )
    return (
        f"{plural(defects, 'defect')} counted as open, with a status that is not known to be finished: "
        f"{listing(statuses)}. Settle each, as with {option('done_status', statuses[0])} "
        f"or {option('open_status', statuses[0])}."
    )


def _silence(began: float, days: int, seen: int, expected: int, days_off: str | None) -> str:
    fix = f"give {option('days_off', days_off)}" if days_off else f"give {option('as_of', f'{began:g}')}"
    return (
        f"The last {days:,} days had {plural(seen, 'failure')}, where the rate just before would give "
        f"{expected:,}. If nobody was testing, that is no growth: {fix}."
    )


def _import(reports: int, first: float, last: float, day: str | None, start: str | None) -> str:
    fix = f"give {option('start', start)}" if start else f"leave them out with {option('where')}"
    when = f"on {day}" if day else f"from time {first:g} to {last:g}"
    return (
        f"{reports:,} reports came at once {when}, as in an import, and the calm after them looks like "
        f"growth. If they were found earlier, export their first dates, or {fix}."
    )


def _blank(by: str | None, failures: int, still_open: int | None, group: str = BLANK) -> str:
    left = "" if still_open is None else f", {still_open:,} of them open,"
    which = f"without {quote(by) if by else 'a group'}" if group == BLANK else f"in {quote(group)}"
    return (
        f"{plural(max(failures, still_open or 0), 'defect')}{left} {which} might be in any group, and count "
        f"under each limit by group. Fill them in, or give {quote(group)} a limit of its own."
    )


def _versions(column: str, latest: dict[str, int], active: str | None, is_project: bool) -> str:
    sizes = ", ".join(f"{quote(name, 20)} ({size:,})" for name, size in list(latest.items())[:4])
    taken = ", as a whole project" if is_project else ""
    return (
        f"The defects of every version were counted together{taken}. The latest in {quote(column)} are "
        f"{sizes}. For one release, with the earlier ones as its prior, give {option('for_version', active)}."
    )


def _no_version(column: str, rows: int, of: int, still_open: int | None, **_: object) -> str:
    left = "which may be open" if still_open is None else f"{still_open:,} of them open"
    return (
        f"Left out {plural(rows, 'defect')} of {of:,} without {quote(column)}, {left}. "
        "Any may belong to this version: fill that in, at least for the open ones."
    )


def _severe_without_version(
    defects: int, known: bool, ids: Sequence[str] = (), rows: Sequence[int] = (), **_: object
) -> str:
    names = ids or [f"row {row}" for row in rows]  # older saved fits have rows
    return (
        f"{plural(defects, 'blocking or critical defect')} without a version "
        f"{'still open' if known else 'may be open'}, and not counted ({named(names, 5, defects)}). "
        "Give each its version."
    )


def _severe_of_earlier_version(defects: int, ids: list[str], known: bool, **_: object) -> str:
    return (
        f"{plural(defects, 'blocking or critical defect')} of another version "
        f"{'still open' if known else 'may be open'} with no target ahead, and not counted "
        f"({named(ids, 5, defects)}). Give each this version or a later one as its target."
    )


def _alike(release: str, names: list[str], defects: int, ids: list[str], **_: object) -> str:
    return (
        f"{plural(defects, 'open defect')} of {listing(names)} not counted ({named(ids, 5, defects)}), since "
        f"that looks like another product than {quote(release)}. If they ship together, give each name with "
        f"{option('for_version')}."
    )


def _planned_version(column: str, since: str | None = None, follows: str | None = None) -> str:
    opening = f"{quote(column)} says where a defect is to be fixed, not where it was found."
    if since is None:  # in a fit that an earlier release saved
        return f"{opening} One that was put off dropped out of this history. Read the file again."
    why = f", when work on {quote(follows)} had ended" if follows else ""
    return (
        f"{opening} So the failures are all the reports from {since} on{why}, wherever they are planned. "
        f"If testing began on another day, give {option('start')}."
    )


SENTENCES: dict[str, Callable[..., str]] = {
    "data": lambda text: text,
    "times-sorted": lambda: (
        "The times were out of order and were sorted. Times between failures must be summed first."
    ),
    "stray-early-reports": _strays,
    "unequal-test-lengths": lambda: (
        f"The intervals differ in test length, which only {option('effort', '3')} allows for."
    ),
    "assumed-failure-times": lambda: (
        "The numbers rise, so they were read as failure times. "
        f"If they are gaps or counts, say so with {option('layout')}."
    ),
    "assumed-time-and-count": lambda: (
        "The two columns were read as the end of each interval and its count. "
        "If they are not, name them in a header."
    ),
    "rounding-differs": lambda used, other, row: (
        f"{quote(used)} and {quote(other)} disagree in the last digit, first in row {row}. "
        f"{quote(used)} was used."
    ),
    "counts-never-fall": lambda column: (
        f"{quote(column)} rises like a running total. It was read as counts per interval; "
        f"for running totals give {option('layout', 'cumulative')}."
    ),
    "last-row-is-sum": lambda column: (
        f"The last row of {quote(column)} is the sum of the others. If it is a total, remove it."
    ),
    "total-row-differs": lambda stated, column, total: (
        f"The total row says {stated}, but {quote(column)} adds up to {total}, so the two disagree."
    ),
    "skipped-number": lambda column, row: (
        f"{quote(column)} skips a number at row {row}, so rows may be missing."
    ),
    "rows-sorted": lambda column: f"The rows were out of order, and were sorted by {quote(column)}.",
    "no-time-column": lambda: "No column gives times, so each row is one unit of time, oldest first.",
    "times-start-intervals": lambda: (
        "The first row has failures at time 0, so each time was read as the start of its interval."
    ),
    "long-first-interval": lambda first, usual: (
        f"The first interval runs from 0 to {first:g} and the others last about {usual:g}. "
        "Times must count from the start of testing."
    ),
    "effort-only-rises": lambda column: (
        f"{quote(column)} only rises. It was summed row by row; if it is a running total, "
        "put 'cumulative' in its name."
    ),
    "not-discovery-date": lambda column: (
        f"{quote(column)} does not look like the date of discovery, which the models need."
    ),
    "defects-before-start": lambda defects, start: (
        f"Left out {plural(defects, 'defect')} from before {option('start')}, {start}."
    ),
    "end-in-future": lambda end: (
        f"Observation ends on {end}, in the future, and days not yet tested count as free of failures. "
        f"Correct {option('end')}, or remove the rows that lie ahead."
    ),
    "end-far-beyond-data": lambda end, last: (
        f"Observation ends at {end:g}, but the last failure came by {last:g}. "
        f"Check {option('end')} and its unit."
    ),
    "column-ignored": lambda column, handle: (
        f"{quote(column)} was ignored. If it counts the failures, "
        f"give {option('column', handle)} and {option('layout', 'counts')}."
    ),
    "date-column-guessed": lambda column, ids: (
        f"{quote(column)} was taken for the creation date, since it rises with {quote(ids)}. "
        f"If it is not, name that with {option('column')}."
    ),
    "series-added": lambda column: (
        f"The counts of every {quote(column)} were added up. To read one, give {option('where')}."
    ),
    "periods-without-counts": lambda rows, row: (
        f"Left out {plural(rows, 'period')} without a count, from row {row} on. "
        "If they were tested and had no failure, write 0."
    ),
    "dash-read-as-zero": lambda column: f"A dash in {quote(column)} was read as no failure.",
    "periods-renumbered": lambda column, first: (
        f"{quote(column)} begins at {first}, which became period 1 of testing. "
        "If testing began earlier, add rows for the earlier periods."
    ),
    "rows-that-passed": lambda column, kinds: (
        f"Rows in which {quote(column)} is {listing(kinds)} were counted as failures. "
        f"Leave them out with {option('where')}."
    ),
    "several-groups": lambda column, rows, example: (
        f"{quote(column)} holds several values in {plural(rows, 'row')}. Such a defect counts under each, "
        "and once in the total. To count it only under the first of some values, give them in order, as in "
        f"{option('by', column + '=' + ','.join(example))}."
    ),
    "not-closing-date": lambda column: (
        f"{quote(column)} does not look like the date of closing, so the open defects may be miscounted."
    ),
    "next-page": lambda marker: (
        f"The export announces another page ({quote(marker)}), so issues are missing. "
        "Fetch every page, and put them in one file."
    ),
    "unclear-status": _unclear,
    "status-guessed": lambda status, defects: (
        f"The status {quote(status)} was taken to mean closed, since all its {plural(defects, 'defect')} "
        f"have a closing date. Confirm it with {option('done_status', status)}, or give "
        f"{option('open_status', status)}."
    ),
    "status-unseen": lambda statuses: (
        f"No defect has the status or label {listing(statuses)}. Check the spelling."
    ),
    "sudden-silence": _silence,
    "bulk-import": _import,
    "several-versions": _versions,
    "no-version": _no_version,
    "severe-without-version": _severe_without_version,
    "severe-of-earlier-version": _severe_of_earlier_version,
    "version-alike": _alike,
    "severe-put-off-earlier": lambda defects, ids, targets, **_: (
        f"{plural(defects, 'blocking or critical defect')} from before this release planned for "
        f"{listing(targets)}, and not counted: {named(ids, len(ids), defects)}."
    ),
    "planned-version": _planned_version,
    "filter-by-target": lambda column, version: (
        f"The rows were chosen by {quote(column)}, so a defect that is put off drops out of the history, "
        f"which looks like growth. Give {option('for_version', version)} instead of that filter."
    ),
    "filter-drops-planned": lambda column, version, defects: (
        f"The filter on {quote(column)} drops {plural(defects, 'defect')} found elsewhere and planned for "
        f"{quote(version)}. Give {option('for_version', version)} instead, which counts the open ones."
    ),
    "moved-away": lambda defects, ids: (
        f"{plural(defects, 'issue')} counted as closed, but only moved to a project that is not here "
        f"({named(ids, 5, defects)}). If that ships with this release, give its export too."
    ),
    "labels-unseen": lambda patterns, column, seen: (
        f"No defect has {listing(patterns)}; {quote(column)} holds {listing(seen) or 'nothing'}. "
        "Check the spelling."
    ),
    "already-shipped": lambda version, day: (
        f"{quote(version)} shipped on {day}, so its later reports are the field's, and not those of testing. "
        f"Name the version under test, or look back with {option('as_of', day)}."
    ),
    "no-ship-day": lambda version, given: (
        f"No ship day is that of a release before {quote(version)}"
        + (f"; those given include {listing(given)}" if given else " by then")
        + ". Candidates and patches do not count. Name each as the export does."
    ),
    "all-shipped": lambda: (
        "Every version that the export names has shipped, so none is under test. "
        f"If one is, name it with {option('for_version')}."
    ),
    "earlier-cut-off": lambda versions: (
        f"The versions {listing(versions)} all had reports when the file begins, so their first ones are "
        "probably missing, and they look shorter than they were. Export from further back."
    ),
    "blank-group": _blank,
    "backlog-not-forecast": lambda: (
        "The file tells which defects are open, but not when the others were closed. So a limit on the "
        "backlog is judged on today's count alone, and no later count can be trusted. Export the closing "
        "dates."
    ),
    "filter-drops-bugs": lambda issues, where: (
        f"The filter drops {plural(issues, 'issue')} whose type or label says bug. "
        f"To keep them, give {_conditions(where)} instead."
    ),
    "rejected-reports": lambda reports, where: (
        f"{plural(reports, 'duplicate or rejected report')} counted as failures. "
        f"To leave them out, add {_conditions(where)}."
    ),
    "only-open-issues": lambda column: (
        f"Every issue is open by {quote(column)}, so the closed ones were probably left out. "
        "Export issues of any status."
    ),
    "no-bugs": lambda column, kinds: (
        f"No row is a bug: {quote(column)} holds {listing(kinds)}. Export the defects."
    ),
    "long-silence": lambda after: (
        f"Years pass without a defect after {after}. Check that date, or give {option('start')}."
    ),
    "ends-at-last-defect": lambda last: (
        f"Observation ends at the last defect, {last}, so quiet time since then is not counted. "
        f"If testing went on, give {option('end', 'DATE')} or {option('end', 'today')}."
    ),
    "rows-below-total": lambda rows, total: (
        f"The export holds {rows:,} of {total:,} issues. Fetch every page, and put them in one file."
    ),
    "index-ignored": lambda: "The index was ignored. If it holds the end of each interval, name it 'time'.",
    "keys-ignored": lambda keys: (
        f"The keys {listing(keys)} were ignored. An end of observation is given with {option('end')}."
    ),
    "footnote-left-out": lambda row, text: (
        f"Row {row}, {quote(text)}, was taken for a footnote and left out."
    ),
    "stray-quotes": lambda: "The file has stray quotes, which can join rows. Check the number of failures.",
    "mixed-issue-types": lambda kinds, where: (
        "Several issue types were counted as failures: "
        + ", ".join(f"{quote(kind, 20)} ({count})" for kind, count in kinds.items())
        + f". To count only bugs, add {_conditions(where)}."
    ),
    "unlabelled-issues": lambda issues, label, where: (
        f"{plural(issues, 'issue')} without the label {quote(label)} counted as failures. "
        f"To count only bugs, add {_conditions([where] if isinstance(where, str) else where)}."
    ),
    "feature-requests": lambda where: (
        f"Requests for features were counted as failures. To leave them out, add {option('where', where)}."
    ),
    "repeated-ids": lambda column, examples, ids, duplicates: (
        f"Repeated ids in {quote(column)}: {listing(examples)}{f' and {ids - 3} more' if ids > 3 else ''}. "
        f"Every row was counted; if exports overlap, remove the {plural(duplicates, 'duplicate')}."
    ),
    "usual-export-limit": lambda rows: (
        f"The export has exactly {rows} rows, a common limit, so it may be cut off. "
        "Check the total in the tracker."
    ),
}
