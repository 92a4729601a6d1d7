"""Writes the files beside it, whose writers the project does not install: `pip install odfpy xlwt`."""

from datetime import datetime, timedelta
from pathlib import Path

import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

NAMES = ["time", "x", "on"]
ROWS = [(0.5 + n * n % 7, n % 3 == 0) for n in range(30)]
TIMES = {
    "days": [datetime(2021, 3, 1) + timedelta(days=n) for n in range(30)],
    "hours": [timedelta(hours=n) for n in range(30)],
}


def write_xls(path, times):
    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for place, name in enumerate(NAMES):
        sheet.write(0, place, name)
    for row, (time, (x, on)) in enumerate(zip(times, ROWS, strict=True), 1):
        if isinstance(time, timedelta):
            sheet.write(row, 0, time / timedelta(days=1), xlwt.easyxf(num_format_str="h:mm"))
        else:
            sheet.write(row, 0, time, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
        sheet.write(row, 1, x)
        sheet.write(row, 2, on)
    book.save(path)


def write_ods(path, times):
    book, table = OpenDocumentSpreadsheet(), Table(name="data")
    table.addElement(head := TableRow())
    for name in NAMES:
        head.addElement(cell := TableCell(valuetype="string"))
        cell.addElement(P(text=name))
    for time, (x, on) in zip(times, ROWS, strict=True):
        table.addElement(row := TableRow())
        if isinstance(time, timedelta):
            hours = time // timedelta(hours=1)
            row.addElement(TableCell(valuetype="time", timevalue=f"PT{hours:02}H00M00S"))
        else:
            row.addElement(TableCell(valuetype="date", datevalue=str(time.date())))
        row.addElement(TableCell(valuetype="float", value=x))
        row.addElement(TableCell(valuetype="boolean", booleanvalue=on))
    book.spreadsheet.addElement(table)
    book.save(path)


if __name__ == "__main__":
    for kind, times in TIMES.items():
        write_xls(Path(__file__).with_name(f"{kind}.xls"), times)
        write_ods(Path(__file__).with_name(f"{kind}.ods"), times)
