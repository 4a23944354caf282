"""Splits delimited text into fields, in one pass that copies nothing.

Quoting is RFC 4180's, and padding around it is allowed. Python's `csv` module does the same several
times more slowly, because it makes an object of every field.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Bytes, Int64s
from oracle_core.support.jit import helper, hot_kernel

_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH = b'\t\n "#'
_UNCLOSED, _AFTER_QUOTE, _TOO_MANY = -1, -2, -3
_CAUSES = {
    _UNCLOSED: "a quote is opened and never closed; is the file cut off?",
    _AFTER_QUOTE: "text follows a closing quote; a quote inside a quoted value must be doubled",
    _TOO_MANY: "the row has more than the {} fields of the first; quote values that hold {!r}",
}
_OFFSET, _COMMENTS, _MULTILINE = range(3)


class _Spans(NamedTuple):
    slot: Int64s  # for each field of a row, its row of `start` and `end`; or -1
    start: Int64s  # [slot, row]: the offset of the field's first byte
    end: Int64s
    report: Int64s  # the offset of the last row begun; the counts of comments and multi-line values


class FieldSpans(NamedTuple):
    start: Int64s  # [slot, row]
    end: Int64s
    comments: int
    multiline: int  # quoted values that span several lines
    fault: tuple[int, str] | None  # the offset of the row at which splitting stopped, and why


def split_fields(text: bytes, offset: int, delimiter: str, slot: Int64s) -> FieldSpans:
    """The spans of the wanted fields. A space as delimiter is any run of blanks.

    A field's span leaves out its quotes, unless there are doubled ones inside.
    """
    shape = (slot.max() + 1, text.count(b"\n", offset) + 1)
    start, end, report = np.empty(shape, np.int64), np.empty(shape, np.int64), np.zeros(3, np.int64)
    spans = _Spans(slot, start, end, report)
    rows = _split(np.frombuffer(text, np.uint8), offset, ord(delimiter), spans)
    fault = (report[_OFFSET], _CAUSES[rows].format(len(slot), delimiter)) if rows < 0 else None
    comments, multiline = int(report[_COMMENTS]), int(report[_MULTILINE])
    return FieldSpans(start[:, :rows], end[:, :rows], comments, multiline, fault)


@hot_kernel
def _split(data: Bytes, at: int, delimiter: int, spans: _Spans) -> int:
    """Fills `spans` from the text `data[at:]`. Returns the number of rows, or a key of `_CAUSES`.

    Rows whose fields are all empty are dropped, and a row that is too short gets empty fields.
    """
    slot, starts, ends, report = spans.slot, spans.start, spans.end, spans.report
    size, rows = len(data), 0
    other_delimiter = _TAB if delimiter == _SPACE else delimiter
    while at < size:
        report[_OFFSET] = at
        if data[at] == _HASH:
            stop, lone = at, True
            while stop < size and data[stop] != _NEWLINE:
                lone &= data[stop] != delimiter
                stop += 1
            if lone or delimiter == _SPACE:
                report[_COMMENTS] += 1
                at = stop + 1
                continue
        field, filled, more = 0, False, True
        while more:
            while at < size and _is_padding(data[at], delimiter):
                at += 1
            start = at
            if at < size and data[at] == _QUOTE:
                at, doubled, breaks = _closing_quote(data, at + 1)
                if at == size:
                    return _UNCLOSED
                report[_MULTILINE] += min(breaks, 1)
                start, end = (start, at + 1) if doubled else (start + 1, at)
                at += 1
                while at < size and delimiter != _SPACE and _is_padding(data[at], delimiter):
                    at += 1
            else:
                while at < size and not _ends_field(data[at], delimiter, other_delimiter):
                    at += 1
                end = at
            if at < size and not _ends_field(data[at], delimiter, other_delimiter):
                return _AFTER_QUOTE
            while start < end and data[end - 1] <= _SPACE:
                end -= 1
            while start < end and data[start] <= _SPACE:
                start += 1
            filled |= start < end
            if field >= len(slot):
                if start < end:
                    return _TOO_MANY
            elif slot[field] >= 0:
                starts[slot[field], rows], ends[slot[field], rows] = start, end
            field += 1
            more = at < size and data[at] != _NEWLINE
            at += 1
        for absent in range(field, len(slot)):
            if slot[absent] >= 0:
                starts[slot[absent], rows] = ends[slot[absent], rows] = report[_OFFSET]
        rows += 1 if filled else 0
    return rows


@helper
def _is_padding(byte: int, delimiter: int) -> bool:
    """A blank, unless it is the tab that separates fields."""
    return byte == _SPACE or (byte == _TAB and delimiter != _TAB)


@helper
def _ends_field(byte: int, delimiter: int, other_delimiter: int) -> bool:
    """Without branches, since it is asked of every byte."""
    return (byte == delimiter) | (byte == _NEWLINE) | (byte == other_delimiter)


@helper
def _closing_quote(data: Bytes, at: int) -> tuple[int, bool, int]:
    """Where it is, whether a doubled quote comes before it, and how many line breaks do."""
    doubled, breaks = False, 0
    while at < len(data):
        if data[at] == _QUOTE:
            if at + 1 == len(data) or data[at + 1] != _QUOTE:
                break
            doubled = True
            at += 1
        breaks += 1 if data[at] == _NEWLINE else 0
        at += 1
    return at, doubled, breaks
