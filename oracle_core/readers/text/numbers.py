"""Columns of numbers, with decimal points or commas. A column uses one mark throughout."""

import math
import re

import numpy as np

from oracle_core.graph.columns import EXACT_FLOATS
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.digits import COMMA, GROUPED, LONG, POINT, STRANGE
from oracle_core.support.arrays import Array, Bytes, Int64s

_POWERS = np.array([float(10**places) for places in range(19)])
_OTHER = {".": ",", ",": "."}
_FLAG = {".": POINT, ",": COMMA}
_SPELLING = {
    mark: re.compile(
        rf"([+-]?(?:[1-9]\d{{0,2}}(?:[{other}'’\s]\d{{3}})+|\d*))(?:[{mark}](\d*))?([eE][+-]?\d+)?"
    )
    for mark, other in _OTHER.items()
}
_BLOCK = 1 << 16


def numbers(cells: Cells, *, small: bool = False) -> Array:
    """int64 if all are whole, and otherwise finite float64, correctly rounded.

    Values that are `small`, as degrees are, have no separator of thousands.
    """
    mantissa, places, form = cells.digits()
    if np.all(form & (POINT | COMMA | LONG | STRANGE) == 0):
        return mantissa
    mark = cells.document.decimal or _proved_mark(cells, form & ~np.uint8(GROUPED * small))
    mark = mark or _usual_mark(cells, mantissa, form)
    foreign = form & _FLAG[_OTHER[mark]] > 0
    strange = (form & STRANGE > 0) | (foreign & (form & GROUPED == 0))
    values: Array = mantissa / _POWERS[np.where(foreign, 0, places)]
    long = np.flatnonzero(~strange & ((form & LONG > 0) | (np.abs(mantissa) >= EXACT_FLOATS)))
    for block in np.split(long, range(_BLOCK, len(long), _BLOCK)):
        values[block] = _long_numbers(cells.select(block), mark)
    rows = np.flatnonzero(strange)
    values[rows] = [_spelled(text, mark) for text in cells.select(rows).texts()]
    unread = np.flatnonzero(~np.isfinite(values))[:1]
    if len(unread):
        misplaced = is_number(cells.select(unread).texts()[0])
        cause = f"does not have {mark!r} as decimal mark" if misplaced else "is not a finite number"
        raise cells.error(unread[0], cause)
    whole = np.all((values == np.rint(values)) & (np.abs(values) < EXACT_FLOATS))
    return values.astype(np.int64) if whole else values


def integers(cells: Cells) -> Int64s:
    values = numbers(cells)
    if values.dtype.kind == "f":
        wrong = (values != np.rint(values)) | (np.abs(values) >= EXACT_FLOATS)
        cells.refuse(wrong, "is not a whole number below 2^53")
    return values


def is_number(text: str) -> bool:
    return any(math.isfinite(_spelled(text.strip(), mark)) for mark in _OTHER)


def _long_numbers(cells: Cells, mark: str) -> list[float]:
    try:
        return list(map(float, cells.joined().replace(mark.encode(), b".").split(b"\0")[:-1]))
    except ValueError:
        return [_spelled(text, mark) for text in cells.texts()]


def _spelled(text: str, mark: str) -> float:
    match = _SPELLING[mark].fullmatch(text.replace("−", "-"))
    if match is None or not (match[1].strip("+-") or match[2]):
        return math.nan
    whole = re.sub(r"[^\d+-]", "", match[1])
    return float(f"{whole}.{match[2] or 0}{match[3] or ''}")


def _proved_mark(cells: Cells, form: Bytes) -> str | None:
    """The decimal mark, if some cell can be read in one way only."""
    telling = form & (POINT | COMMA | GROUPED | STRANGE)
    proofs = {mark: np.flatnonzero(telling == flag)[:1].tolist() for mark, flag in _FLAG.items()}
    rows = np.flatnonzero(form & STRANGE)[:1000]
    for row, text in zip(rows.tolist(), cells.select(rows).texts(), strict=True):
        readable = [mark for mark in _OTHER if math.isfinite(_spelled(text, mark))]
        if len(readable) == 1:
            proofs[readable[0]].append(row)
    proved = {min(rows): mark for mark, rows in proofs.items() if rows}
    if len(proved) == 2:
        other = cells.line(min(proved))
        raise cells.error(max(proved), f"has another decimal mark than the one on line {other}")
    return next(iter(proved.values()), None)


def _usual_mark(cells: Cells, mantissa: Int64s, form: Bytes) -> str:
    """The decimal mark that goes with the delimiter, unless a cell casts doubt on it."""
    mark = "," if cells.document.delimiter == ";" else "."
    doubtful = form & _FLAG[_OTHER[mark]] > 0
    if cells.document.delimiter == "\t" and np.any(form == 0):
        # What writes 3 for three would write 1.5 for one and a half, and not 1.500.
        doubtful |= (form & GROUPED > 0) & (mantissa % 10 == 0)
    advice = "give the decimal mark with --decimal . or --decimal ,"
    cells.refuse(doubtful, f"could have decimals or thousands; {advice}")
    return mark
