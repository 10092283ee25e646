"""A scoring file, decoded once for all the readers that look at it."""

import csv
import datetime as dt
import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from python_calamine import CalamineWorkbook

from analysis.formats.scorings.times import Anchor
from analysis.formats.source import ReadOptions, SourceFile
from analysis.formats.text import read_text

Row = list[str]

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = ("\t", ";", ",", "|")


@dataclass(frozen=True)
class Document:
    file: SourceFile
    options: ReadOptions
    anchor: Anchor

    @cached_property
    def is_workbook(self) -> bool:
        return self.file.read(4) in _WORKBOOK_MARKS

    @cached_property
    def text(self) -> str:
        return "" if self.is_workbook else read_text(self.file)

    @cached_property
    def sheets(self) -> list[list[Row]]:
        """Its tables as trimmed text. Empty rows stay, so that row numbers are the user's."""
        return self._workbook_sheets() if self.is_workbook else [self._text_rows()]

    def _text_rows(self) -> list[Row]:
        stream = io.StringIO(self.text)
        try:
            rows = list(csv.reader(stream, delimiter=self._delimiter(), skipinitialspace=True))
        except csv.Error as error:
            raise self.file.error(f"is not a readable table ({error})") from None
        return [[cell.strip().strip("\0") for cell in row] for row in rows]

    def _delimiter(self) -> str:
        """The one that splits most lines alike. Decimal commas make the comma the last resort."""
        if declared := re.match(r'"?sep=(.)', self.text):
            return declared[1]
        lines = [line for line in self.text[:200_000].split("\n") if line.strip()]
        unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
        shares = {
            delimiter: sum(delimiter in line for line in unquoted) / max(len(lines), 1)
            for delimiter in _DELIMITERS
        }
        best = max(shares.values())
        if best == 0 and Counter(len(line.split()) for line in lines)[1] < len(lines) / 2:
            return " "
        return next(delimiter for delimiter, share in shares.items() if share >= 0.95 * best)

    def _workbook_sheets(self) -> list[list[Row]]:
        try:
            with self.file.path.open("rb") as stream:
                workbook = CalamineWorkbook.from_filelike(stream)
            sheets = [workbook.get_sheet_by_name(name) for name in workbook.sheet_names]
            tables = [sheet.to_python(skip_empty_area=False) for sheet in sheets]
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in its Rust core is no Exception
            raise self.file.error("is not a workbook that can be opened: save it again") from error
        return [[[_cell_text(cell) for cell in row] for row in table] for table in tables]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    # Spreadsheets keep a time past midnight as a moment on their day 1.
    if isinstance(cell, dt.datetime) and cell.year <= 1904:
        return str(cell.time())
    return str(cell).strip()
