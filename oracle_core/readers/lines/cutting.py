"""Cuts lines into stretches at their junctions, and numbers those as they first appear."""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.graph.notes import Notes, state, warn
from oracle_core.graph.polylines import Polylines, place_numbers
from oracle_core.readers.lines.geometries import Geometries
from oracle_core.readers.lines.joining import Linework, Margins, join_ends
from oracle_core.readers.lines.ruler import Ruler
from oracle_core.support.arrays import Floats, Int32s, Int64s

_TOLERANCE = 0.01  # metres
_NEAR = 1.0  # metres


class Stretches(NamedTuple):
    tail: Int32s
    head: Int32s
    row: Int64s  # ascending
    length: Floats
    lines: Polylines
    coordinates: Floats  # of the vertices


def cut(
    geometries: Geometries, level: Int64s | None, ruler: Ruler, given: float | None, notes: Notes
) -> Stretches:
    """`given` is the user's tolerance."""
    linework = _join(_linework(geometries, level, given, notes), ruler, given, notes)
    place, points = linework.place, linework.points[:, :2]
    starts, stops = linework.is_first, linework.is_last
    junction = starts | stops | (np.bincount(place)[place] > 1)
    at = np.flatnonzero(junction)
    first_at = np.empty(place.max() + 1, np.int64)
    first_at[place[at[::-1]]] = at[::-1]
    is_new = np.zeros(len(place), bool)
    is_new[first_at[place[at]]] = True
    number = (np.cumsum(is_new) - 1).astype(np.int32)
    begin, end = np.flatnonzero(junction & ~stops), np.flatnonzero(junction & ~starts)
    # Odd entries are the gaps between stretches.
    steps = np.append(ruler.steps(points), 0)
    length = np.add.reduceat(steps, np.column_stack([begin, end]).ravel())[::2]
    tail, head = (number[first_at[place[ends]]] for ends in (begin, end))
    row = geometries.owner[linework.line[begin]]
    return Stretches(tail, head, row, length, _polylines(points, begin, end), points[is_new])


def _linework(
    geometries: Geometries, level: Int64s | None, given: float | None, notes: Notes
) -> Linework:
    points = geometries.points
    place = place_numbers(points[:, :2])
    if points.shape[1] == 3:
        place = _apart_by_height(place, points[:, 2], _TOLERANCE if given is None else given, notes)
    if level is None:
        level = np.zeros(len(place), np.int64)
    else:
        before, place = place.max(), place_numbers(np.column_stack([place, level]).astype(float))
        notes["positions that lines share on different levels, not joined"] += int(
            place.max() - before
        )
    return Linework(geometries.line_of_point, place, points, level).without_repeats()


def _apart_by_height(place: Int64s, height: Floats, tolerance: float, notes: Notes) -> Int64s:
    order = np.lexsort((height, place))
    is_same, gap = np.diff(place[order]) == 0, np.diff(height[order])
    is_apart = is_same & (gap > tolerance)
    notes["positions that differ only in height, not joined"] += int(is_apart.sum())
    if len(slight := gap[is_apart & (gap <= _NEAR)]):
        cause = f"lines that meet at heights less than {_NEAR:g} apart were not joined"
        warn(notes, f"{cause}; --tolerance {_rounded_up(slight.max()):g} joins them", len(slight))
    result = np.zeros(len(place), np.int64)
    result[order[1:]] = np.cumsum(is_apart | ~is_same)
    return result


def _join(linework: Linework, ruler: Ruler, given: float | None, notes: Notes) -> Linework:
    tolerance, near = _TOLERANCE, _NEAR
    if ruler.unit_meters is None:  # the unit may be anything, so go by the size of the segments
        steps = ruler.steps(linework.points[:, :2])[~linework.is_last[:-1]]
        size = 10.0 ** math.floor(math.log10(max(float(np.median(steps)), 1e-90)))
        tolerance, near = min(tolerance, size / 1000), min(near, size / 10)
    if given is not None:
        tolerance, near = float(given), max(near, 2 * float(given))
    unit, name = ruler.unit_meters or 1, "" if ruler.unit_meters is None else " m"
    reach = Margins(tolerance / unit, near / unit, tolerance, ruler.geographic)
    linework, count, misses = join_ends(linework, reach)
    statement = f"{_counted(count, 'join', 's')} of an end to a line within {tolerance:g}{name}"
    statement += f"; {_counted(len(misses), 'near miss', 'es')} left within {near:g}{name}"
    remedy = "if lines are to meet, raise --tolerance, or split them where they cross"
    if len(misses):
        enough = _rounded_up(max(float(misses.max()) * unit, 1e-90))
        remedy = f"--tolerance {enough:g} joins the near misses"
        statement += f" ({remedy})"
    state(notes, "junctions", f"where lines share a point, and {statement}", remedy)
    notes["ends joined to a line within the tolerance"] += count
    notes["near misses, where an end stops just short of a line"] += len(misses)
    return linework


def _counted(count: int, noun: str, plural: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def _rounded_up(value: float) -> float:
    step = 10.0 ** math.floor(math.log10(value))
    return (math.floor(value / step) + 1) * step


def _polylines(points: Floats, begin: Int64s, end: Int64s) -> Polylines:
    sizes = end - begin + 1
    first = np.append(0, np.cumsum(sizes))
    return Polylines(first, points[np.repeat(begin - first[:-1], sizes) + np.arange(first[-1])])
