"""Workbooks and CSV folders as other programs write them."""

import csv
from datetime import time, timedelta

import openpyxl
import xlwt
from odf import opendocument, table, text

import depotlab


def grids(instance):
    """Each table as rows of cells, headings first."""
    given = {name: value for name, value in instance.parameters.items() if value is not None}
    sheets = {"parameters": [["name", "value"], ["problem", instance.problem], ["name", instance.name]]}
    sheets["parameters"] += map(list, given.items())
    for name, frame in instance.tables.items():
        filled = frame.dropna(axis=1, how="all") if len(frame) else frame
        sheets[name] = [list(filled), *filled.astype(object).where(filled.notna(), None).to_numpy().tolist()]
    return sheets


def save(path, sheets, **csv_form):
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods, "": _folder}[path.suffix](path, sheets, **csv_form)
    return path


def loaded(path, sheets, **csv_form):
    return depotlab.read(save(path, sheets, **csv_form))


def _xlsx(path, sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)


def _xls(path, sheets):
    workbook = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell == "#N/A":
                    sheet.row(row).set_cell_error(column, 0x2A)
                elif isinstance(cell, timedelta):
                    sheet.write(row, column, cell / timedelta(days=1), xlwt.easyxf(num_format_str="[h]:mm"))
                elif isinstance(cell, time):
                    sheet.write(row, column, cell, xlwt.easyxf(num_format_str="h:mm"))
                elif cell is not None:
                    sheet.write(row, column, cell)
    workbook.save(path)


def _ods(path, sheets):
    document = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        document.spreadsheet.addElement(sheet := table.Table(name=name))
        for cells in rows:
            sheet.addElement(row := table.TableRow())
            for cell in cells or [None]:
                row.addElement(_ods_cell(cell))
    document.save(path)


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=repr(value))
    if isinstance(value, time | timedelta):
        minutes = value.hour * 60 + value.minute if isinstance(value, time) else value // timedelta(minutes=1)
        return table.TableCell(valuetype="time", timevalue=f"PT{minutes // 60:02}H{minutes % 60:02}M00S")
    cell = table.TableCell(valuetype="string")
    if value == "#N/A":  # as LibreOffice saves an error
        cell.setAttribute("stringvalue", "")
        cell.setAttrNS("urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0", "value-type", "error")
    cell.addElement(text.P(text=value))
    return cell


def _folder(path, sheets, encoding="utf-8", delimiter=",", line_end="\n", number=repr):
    path.mkdir(exist_ok=True)
    for name, rows in sheets.items():
        with (path / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
            writer = csv.writer(file, delimiter=delimiter, lineterminator=line_end)
            writer.writerows([number(cell) if isinstance(cell, float) else cell for cell in row] for row in rows)


def lanes(**changes):
    """A small warehouse sharing instance, as sheets."""
    return {
        "parameters": [["name", "value"], ["vehicle_capacity", 5000], ["transfer_rate", 1], ["tour_rate", 2]],
        "warehouses": [["id", "capacity", "unit_cost", "x", "y"], ["W", 9000, 1, 0, 0], ["V", None, 2, 5, 5]],
        "factories": [["id", "x", "y"], ["F", 3, 4], ["G", 6, 8]],
        "customers": [["id", "x", "y"], ["C", 0, 10], ["D", 10, 0]],
        "flows": [["factory", "customer", "quantity"], ["F", "C", 80], ["F", "D", 20], ["G", "D", 5]],
        **changes,
    }
