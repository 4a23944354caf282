"""Columns of times: seconds, ISO 8601, times of day, or the dates that spreadsheets write."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.numbers import is_number, numbers
from oracle_core.support.arrays import Floats

_DAY = 86_400
_LATEST_EPOCH_SECONDS = 1e11  # a larger number counts thousandths, millionths or billionths
_SPREADSHEET_DAYS = (25_569, 73_051)  # 1970 to 2100
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?", re.IGNORECASE)
_DATED = re.compile(r"(\d{1,4})[./-](\d\d?)[./-](\d{1,4})[,\sT]+(.+)")


def seconds_of(cells: Cells) -> Floats:
    """From any origin. A time without a zone is taken as UTC."""
    texts = cells.texts()
    if is_number(texts[0]):
        return _numeric(cells)
    if _CLOCK.fullmatch(texts[0]):
        clock = _checked(cells, [_time_of_day(text) for text in texts])
        return np.asarray(clock + _DAY * np.cumsum(np.diff(clock, prepend=0) < -_DAY / 2))
    day_first = np.array([_moment(text, True) for text in texts], np.float64)
    if _iso(texts[0]) is not None:
        return _checked(cells, day_first)
    month_first = np.array([_moment(text, False) for text in texts], np.float64)
    readings = sorted((day_first, month_first), key=lambda each: np.isnan(each).sum())
    if not np.isnan(readings[1]).any():
        differs = np.diff(day_first - month_first, prepend=day_first[0] - month_first[0]) != 0
        cells.refuse(differs, "could have its day or its month first; write it as 2026-03-02 08:15")
    return _checked(cells, readings[0])


def _numeric(cells: Cells) -> Floats:
    values, notes = numbers(cells).astype(np.float64), cells.document.notes
    low, high = _SPREADSHEET_DAYS
    steps = np.abs(np.diff(values))
    if low < values.min() and values.max() < high and steps.any() and np.median(steps) < 0.005:
        notes["times read as a spreadsheet's days"] += len(values)
        return values * _DAY
    for unit in ("", "milliseconds", "microseconds", "nanoseconds"):
        if values.max() < _LATEST_EPOCH_SECONDS or unit == "nanoseconds":
            notes[f"times read as {unit}"] += len(values) * bool(unit)
            break
        values /= 1000
    return values


def _checked(cells: Cells, values: object) -> Floats:
    seconds = np.array(values, np.float64)
    cells.refuse(np.isnan(seconds), "is not a time; write seconds, or 2026-03-02T08:15:30")
    return seconds


def _iso(text: str) -> float | None:
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(text.upper().removesuffix(" UTC"))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None


def _moment(text: str, day_first: bool) -> float | None:
    if (seconds := _iso(text)) is not None or not (match := _DATED.fullmatch(text)):
        return seconds
    year, month, day = map(int, match.groups()[:3])
    if len(match[1]) <= 2:
        year, month, day = (day, month, year) if day_first else (day, year, month)
    with suppress(ValueError):
        midnight = datetime(year + 2000 * (year < 100), month, day, tzinfo=UTC).timestamp()
        return None if (clock := _time_of_day(match[4])) is None else midnight + clock
    return None


def _time_of_day(text: str) -> float | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours = int(match[1]) % 12 + 12 * (match[4].lower() == "pm") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))
