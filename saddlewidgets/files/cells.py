"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

_SPELLINGS = str.maketrans("−–dDE０１２３４５６７８９．＋－", "--eee0123456789.+-")
_GAP_IN_THOUSANDS = re.compile(r"(?<=\d)[ '’\xa0\u2009\u202f](?=\d{3}(?!\d))")
_LOOKS_NUMERIC = re.compile(r"[-+]?([.,]?\d[\d.,]*(e[-+]?\d+)?|(?i:nan|inf|infinity))")
_SPOILT = re.compile(r"(?i:n/?a|null|none|#[a-z/0]+[!?]?)|[-+(]*[.,]?\d[\d.,]*[-)%]")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_DECIMAL = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def is_number(cell: str) -> bool:
    return bool(_LOOKS_NUMERIC.fullmatch(_tidy(cell)))


def is_spoilt(cell: str) -> bool:
    """Whether the cell stands where a number should, as "n/a" and "(0.5)" do: it is no heading."""
    return bool(_SPOILT.fullmatch(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves: "0,5" proves the comma, "1,250" proves nothing."""
    proven = set()
    for cell in map(_tidy, cells):
        fitting = [mark for mark, form in _WITH_DECIMAL.items() if form.fullmatch(cell)]
        if len(fitting) == 1:
            proven.add(fitting[0])
    return proven


def to_number(cell: str, marks: set[str]) -> float:
    """The value of a cell in a file that has the decimal `marks`."""
    text = _tidy(cell)
    if len(marks) != 1 and _MAYBE_THOUSANDS.fullmatch(text):
        raise ValueError(
            f"{cell!r} is ambiguous: its mark may set off decimals or thousands. "
            'Say which is the decimal mark, with decimal="," or decimal="."'
        )
    for mark in sorted(marks) or ".,":
        if _WITH_DECIMAL[mark].fullmatch(text):
            value = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
            if abs(value) < float("inf"):
                return value
    raise ValueError(f"{cell!r:.40} is not a finite number" if cell else "a number is missing")


def _tidy(cell: str) -> str:
    return _GAP_IN_THOUSANDS.sub("", cell.translate(_SPELLINGS))
