"""What the tests of reading share."""

import csv
import io
import zipfile
from datetime import datetime, timedelta

import openpyxl
from support import INPUTS

EXPECTED = list(csv.DictReader((INPUTS / "EXPECTED.csv").read_text(encoding="utf-8").splitlines()))
TIMES, COUNTS = [3, 7, 7, 15, 26, 41, 63, 90, 131, 188], [9, 7, 8, 4, 0, 3, 1, 1]
MOMENTS = [
    datetime(2025, 2, 3, 9, 5),
    datetime(2025, 2, 13, 0, 30),
    datetime(2025, 3, 6, 12, 5),
    datetime(2025, 3, 8, 17, 45),
]
DAYS = [(moment - datetime(2025, 2, 3)) / timedelta(days=1) for moment in MOMENTS]


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(rows, repeated=1):
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeated}">{row}</table:table-row>' for row in rows
    )
    content = (
        f'<office:document-content><table:table table:name="A">{body}</table:table></office:document-content>'
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})
