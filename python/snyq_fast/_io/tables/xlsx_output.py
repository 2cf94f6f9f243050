"""The result table as an Excel workbook, written as it comes."""

import contextlib
import re
import zipfile
from typing import IO

from ... import _core
from ..._errors import InputError
from .columns import ResultRows, Texts, for_writer

# The rest goes on further sheets, each with the header.
ROWS_OF_SHEET = 1 << 20
# From 2 GiB a part needs ZIP64, which not every spreadsheet program opens.
_BYTES_OF_SHEET = 1 << 30
_ROWS_AT_ONCE = 1 << 12
_WIDTHS = {"id": 24, "reason": 60, "warning": 60}
_NOT_XML = re.compile("[\ufffe\uffff]")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# Style 1 has the format Text, so that editing a cell does not make a formula or a number of it.
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="2"><xf xfId="0"/><xf numFmtId="49" xfId="0" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


def _relations(targets: list[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{k}" Type="{_RELATION}/{kind}" Target="{target}"/>'
        for k, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _other_parts(count: int) -> dict[str, str]:
    numbers = range(1, count + 1)
    parts = [
        *(("worksheet", f"worksheets/sheet{k}.xml") for k in numbers),
        ("styles", "styles.xml"),
    ]
    types = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, name in [("sheet.main", "workbook.xml"), *parts]
    )
    sheets = "".join(
        f'<sheet name="Results{f" {k}" * (k > 1)}" sheetId="{k}" r:id="rId{k}"/>' for k in numbers
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}">'
        f"<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/styles.xml": _STYLES,
    }


def _sheet_start(names: list[str]) -> bytes:
    widths = "".join(
        f'<col min="{k}" max="{k}" width="{_WIDTHS.get(name, max(len(name) + 2, 14))}" '
        'customWidth="1"/>'
        for k, name in enumerate(names, 1)
    )
    start = (
        f'{_DECLARATION}<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{widths}</cols><sheetData>"
    )
    titles = [for_writer(Texts.of([name])) for name in names]
    return start.encode() + _core.write_sheet(titles, 1, 0, 1, 1)


class XlsxSink:
    """A `Sink`. `flush` completes the workbook."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._open()

    def _open(self) -> None:
        self._archive = zipfile.ZipFile(self._file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self._sheet: IO[bytes] | None = None
        self._sheets = self._rows = self._bytes = 0

    def _end_sheet(self) -> None:
        sheet, self._sheet = self._sheet, None
        if sheet is not None:
            with sheet:
                sheet.write(b"</sheetData></worksheet>")

    def _next_sheet(self, names: list[str]) -> IO[bytes]:
        self._end_sheet()
        self._sheets, self._rows, self._bytes = self._sheets + 1, 1, 0
        self._sheet = self._archive.open(f"xl/worksheets/sheet{self._sheets}.xml", "w")
        self._sheet.write(_sheet_start(names))
        return self._sheet

    def add(self, rows: ResultRows, size: int) -> None:
        sheet = self._sheet or self._next_sheet(list(rows))
        columns = list(map(for_writer, rows.values()))
        begin = 0
        while begin < size:
            if self._rows == ROWS_OF_SHEET or self._bytes > _BYTES_OF_SHEET:
                sheet = self._next_sheet(list(rows))
            count = min(size - begin, ROWS_OF_SHEET - self._rows, _ROWS_AT_ONCE)
            try:
                xml = _core.write_sheet(columns, size, begin, begin + count, self._rows + 1)
            except ValueError:
                raise InputError(
                    "a text is longer than the 32767 characters that a cell of a workbook holds; "
                    "write the results as CSV"
                ) from None
            if not xml.isascii():
                xml = _NOT_XML.sub("\ufffd", xml.decode(errors="replace")).encode()
            self._bytes += sheet.write(xml)
            self._rows += count
            begin += count

    def flush(self) -> None:
        self._end_sheet()
        for name, xml in _other_parts(self._sheets).items():
            self._archive.writestr(name, _DECLARATION + xml)

    def close(self) -> None:
        with contextlib.closing(self._archive):
            self._end_sheet()

    def clear(self) -> None:
        self.close()
        self._file.seek(0)
        self._file.truncate()
        self._open()
