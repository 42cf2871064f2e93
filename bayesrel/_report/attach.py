"""Give results their printing, from above."""

from __future__ import annotations

from .._decision.release import Release
from .._decision.standing import Standing
from .._files import PathLike
from .._result import printing
from .notices import sentence
from .render import as_html, as_text
from .study_tables import study_table


def _write_report(result: Release | Standing, path: PathLike) -> None:
    from .page import write_report  # loads matplotlib

    write_report(result, path)


def attach_printing() -> None:
    printing.text, printing.html, printing.sentence = as_text, as_html, sentence
    printing.write_report, printing.study_table = _write_report, study_table
