"""Splits a text table into rows of cells, whatever separates them."""

import csv
import io
import re
from dataclasses import dataclass

from .cells import is_number

_COMMENT = re.compile(r"\s*(#|%|//|```)+")
_BRACKETS = re.compile(r"^[ \t]*[\[({][\[({ \t]*(?=[-+−.\d])(.*?)[\])} \t]*[,;]?[ \t]*$", re.M)
_DECIMAL_COMMAS_AND_SPACES = re.compile(r"\S+(?<!,) +(?!,)\S+")
_UNIT = re.compile(r"[-–—%°]?|\(\D*\)|\[\D*\]|[kcmµμn]?m|Å|rad|deg|eV|a\.u\.")
_TOTALS = {"total", "totals", "sum", "mean", "average"}
_SAMPLE = 200


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool


def split_rows(text: str, one_column: bool) -> tuple[list[Row], str]:
    """The rows that hold anything, and their separator (a space for any white space)."""
    lines = _unbracketed(text.replace("\r\n", "\n").replace("\r", "\n")).split("\n")
    comments = {number for number, line in enumerate(lines, 1) if _is_comment(line)}
    for number in comments:
        lines[number - 1] = _COMMENT.sub("", lines[number - 1], count=1).replace('"', "")
    data = [line for number, line in enumerate(lines, 1) if number not in comments]
    separator = _separator([line for line in data if line.strip()][:_SAMPLE], one_column)
    if separator == " ":
        lines = [re.sub(r"[ \t]+", " ", line.strip()) for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for given in reader:
            cells = [cell.strip().strip("'\u200b") for cell in given]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(reader.line_num, cells, reader.line_num in comments))
    except csv.Error as error:
        raise ValueError(f"Line {reader.line_num} is not part of a table: {error}.") from error
    return _without_remarks(rows), separator


def _unbracketed(text: str) -> str:
    """Rows printed as lists or tuples. In only some rows, round brackets are a ledger's minus."""
    is_ledger = re.search(r"^[ \t]*[-+−.]?\d", text, re.M)
    return _BRACKETS.sub(lambda row: row[0] if is_ledger and "(" in row[0] else row[1], text)


def _without_remarks(rows: list[Row]) -> list[Row]:
    """Without a row of units below the header, or of totals below the points."""
    while rows and rows[-1].cells[0].casefold().rstrip(":") in _TOTALS:
        rows = rows[:-1]
    first = next(
        (i for i, row in enumerate(rows) if not row.is_comment and any(map(is_number, row.cells))),
        0,
    )
    if first > 1 and all(map(_UNIT.fullmatch, rows[first - 1].cells)):
        return rows[: first - 1] + rows[first:]
    return rows


def _is_comment(line: str) -> bool:
    # A spreadsheet's error values, such as #N/A, stand for missing numbers.
    return bool(_COMMENT.match(line)) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def _separator(lines: list[str], one_column: bool) -> str:
    """The separator that gives the most numbers; among equals, the least ambiguous."""

    def numbers(separator: str) -> int:
        split = (line.split() if separator == " " else line.split(separator) for line in lines)
        return sum(is_number(cell.strip().strip("\"'")) for cells in split for cell in cells)

    with_digits = [line.strip() for line in lines if re.search(r"\d", line)]
    for separator in "\t;|":
        if 2 * sum(separator in line for line in with_digits) > len(with_digits):
            aligned = separator == "\t" and numbers(" ") > numbers("\t")
            return (
                " "
                if aligned and not any(re.search(r"\d \d{3}\b", s) for s in lines)
                else separator
            )
    rows = [line for line in with_digits if all(map(is_number, line.split()))]
    if 2 * len(rows) >= len(with_digits) > 0:
        if all(_DECIMAL_COMMAS_AND_SPACES.match(line) for line in rows):
            return " "
        has_columns = any("," in line for line in lines if line.strip() not in rows)
        if one_column and not has_columns and all(re.fullmatch(r"[^.,]+,?\d*", s) for s in rows):
            return ";"
    return max(", ", key=numbers)
