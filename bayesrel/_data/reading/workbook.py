"""Excel workbooks."""

from __future__ import annotations

import io
import re
import zipfile

from ..._errors import InputError, listing, quote, unknown
from ..._spelling import option
from .grid import make_table
from .options import Remarks
from .source import MOST_BYTES, check_size, read_limited, too_large
from .structured import cell_text
from .table import SAMPLE, Row, Table, looks_like_value

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})""")


def _check_expansion(content: bytes) -> None:
    """A small workbook can unpack to gigabytes, or put one cell so far out that its grid would."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            f"The archive holds {listing(archive.namelist(), 4)}, not one table or an .xlsx workbook. "
            "Save it as .xlsx or CSV."
        )
    if (size := sum(member.file_size for member in archive.infolist())) > MOST_BYTES:
        raise too_large(f"{size // 2**20:,} MiB once expanded")
    for member in archive.infolist():
        xml = read_limited(archive.open(member))  # also proves the declared size, through the checksum
        if b"sheetData" in xml:
            rows = columns = 0
            for start in range(0, len(xml), 2**23):
                if found := _CELL.findall(xml, start, start + 2**23 + 40):
                    letters, numbers = zip(*found, strict=True)
                    widest = max(set(letters), key=lambda name: (len(name), name.upper())).upper()
                    columns = max(
                        columns,
                        sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest))),
                    )
                    rows = max(rows, *map(int, numbers))
                    check_size(rows, rows * columns)


def _holds_data(grid: list[Row]) -> bool:
    return sum(any(map(looks_like_value, row)) for row in grid[:SAMPLE]) >= 2


def read_workbook(content: bytes, sheet: str | None, remarks: Remarks) -> Table:
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(SIGNATURES[0]):
            _check_expansion(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is not None:
            numbered = names[int(sheet) - 1 : int(sheet)] if sheet.isdecimal() else []
            names = [name for name in names if name.casefold() == sheet.casefold()] or numbered
            if not names:
                raise unknown("sheet", sheet, book.sheet_names)
        grids: dict[str, list[Row]] = {}
        for name in names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            grids[name] = [[cell_text(value) for value in row] for row in cells]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(
            f"The workbook cannot be opened ({error}). Remove any password, or save it again as .xlsx or CSV."
        ) from None
    with_data = (
        [name for name in names if _holds_data(grids[name])]
        or [name for name in names if grids[name]]
        or names
    )
    if len(with_data) != 1:
        raise InputError(
            f"The workbook has several sheets with data: {listing(with_data, 30)}. Choose one with "
            f"{option('sheet')}."
        )
    remarks.notes.append(f"Read the sheet {quote(with_data[0])}.")
    return make_table(grids[with_data[0]], "", remarks)
