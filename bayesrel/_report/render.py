"""Any result as terminal text or HTML. Text is always escaped, never taken for markup."""

from __future__ import annotations

import html
import io
import re
import shutil
from collections.abc import Callable, Sequence
from typing import IO, Any

from .._data.records import FailureCounts, FailureTimes
from .._data.trend import Trend
from .._decision.allocation import Allocation
from .._decision.forecast import Forecast
from .._decision.frontier import Frontier
from .._decision.plan import Plan
from .._decision.release import Release
from .._decision.standing import Standing
from .._decision.wait import WaitAndSee
from .._decision.what_if import WhatIf
from .._evaluation.backtest import Backtest
from .._evaluation.checks import PredictiveCheck, UPlot
from .._evaluation.compare import Comparison
from .._evaluation.first_look import Check
from .._evaluation.study import Study
from .._inference.fit import Fit
from .._inference.point import MLE, LeastSquares
from .._notices import Notice
from .._result import Result, behind
from . import effort_text, evaluation_text, fit_text, forecast_text, meeting_text, release_text, standing_text
from .words import Blocks, Table, printable

_BLOCKS: dict[type, Callable[[Any], Blocks]] = {
    FailureTimes: fit_text.data_blocks,
    FailureCounts: fit_text.data_blocks,
    Notice: lambda notice: [notice.message],
    Trend: fit_text.trend_blocks,
    Check: fit_text.check_blocks,
    Fit: fit_text.fit_blocks,
    MLE: fit_text.point_blocks,
    LeastSquares: fit_text.point_blocks,
    Forecast: forecast_text.forecast_blocks,
    Allocation: lambda result: [*effort_text.allocation_blocks(result), *fit_text.sources(behind(result))],
    Release: release_text.release_blocks,
    Standing: standing_text.standing_blocks,
    Plan: release_text.plan_blocks,
    Frontier: meeting_text.frontier_blocks,
    WaitAndSee: meeting_text.wait_blocks,
    WhatIf: meeting_text.what_if_blocks,
    Comparison: evaluation_text.comparison_blocks,
    PredictiveCheck: evaluation_text.predictive_blocks,
    UPlot: evaluation_text.u_plot_blocks,
    Backtest: evaluation_text.backtest_blocks,
    Study: evaluation_text.study_blocks,
}


def blocks_of(result: Result) -> Blocks:
    return next(build(result) for kind, build in _BLOCKS.items() if isinstance(result, kind))


def _with_warnings(result: Result) -> Blocks:
    return [*blocks_of(result), *(f"Warning: {warning}" for warning in getattr(result, "warnings", ()))]


def write_text(blocks: Blocks, stream: IO[str], styled: bool | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    width = shutil.get_terminal_size((100, 24)).columns if stream.isatty() else 200
    console = Console(file=stream, width=width, force_terminal=styled, force_jupyter=False)
    for position, block in enumerate(blocks):
        if isinstance(block, str):
            if position and isinstance(blocks[position - 1], Table):
                console.print()
            # Lines are left whole in a pipe, where programs search them.
            console.print(Text(printable(block), "" if position else "bold"), soft_wrap=not stream.isatty())
            continue
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for index, name in enumerate(block.header):
            table.add_column(
                Text(printable(name)), justify="left" if index < block.left else "right", overflow="fold"
            )
        for row in block.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        console.print(*[""] * bool(position), table, sep="\n")


def as_text(result: Result) -> str:
    write_text(_with_warnings(result), stream := io.StringIO(), styled=False)
    return "\n".join(line.rstrip() for line in stream.getvalue().splitlines())


def escape(text: str) -> str:
    return html.escape(printable(text))


def prose(text: str) -> str:
    """Escaped, with dates and short ranges marked so that a narrow screen does not break them."""
    marked = re.sub(r"\b\d{4}-\d\d-\d\d\b", r"<time>\g<0></time>", escape(text))
    return re.sub(r"\([\d,]+ to [\d,]+\)", r'<span style="white-space:nowrap">\g<0></span>', marked)


def _table_as_html(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ["left"] * table.left + ["right"] * len(cells)
        inner = (
            f'<{tag} style="text-align:{side}">{prose(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=False)
        )
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(row(cells, "td") for cells in table.rows)
    return f'<div class="table"><table>{row(table.header, "th")}{body}</table></div>'


def blocks_as_html(blocks: Blocks) -> str:
    return "\n".join(
        f"<p>{prose(each)}</p>" if isinstance(each, str) else _table_as_html(each) for each in blocks
    )


def as_html(result: Result) -> str:
    # The classes keep a notebook from typesetting a user's dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{blocks_as_html(_with_warnings(result))}</div>'
