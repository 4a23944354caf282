"""What a raster's values mean: which cells are holes, and what a step between two cells costs."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.graph.notes import Notes, state, warn
from oracle_core.readers.formats.raster_files import Band
from oracle_core.readers.read_options import FOR_ELEVATIONS, Options, flag_of
from oracle_core.support.arrays import Floats

_NAISMITH = 8  # a metre of ascent takes as long as eight on the flat
_STEEPEST_WALK = 200  # per cent; Tobler's times grow exponentially, and would overflow on a cliff
_METERS = {"meters": 1.0, "feet": 0.3048}
_HUGE = 1e30  # the extremes of a float stand for no data
_USUAL_VOIDS = (-9999, -32767, -32768, -99999, -999999, 32767, 65535)


class StepCosts(NamedTuple):
    values: Floats  # of the cells, with NaN for holes
    # From the values at both ends of each step and its length. Infinite if the step is closed.
    of_steps: Callable[[Floats, Floats, Floats], Floats]
    is_symmetric: bool
    unit: str = "weight"
    is_elevation: bool = False


def costs_of(band: Band, options: Options, notes: Notes, *, in_meters: bool) -> StepCosts:
    """`in_meters` says whether the lengths of steps are."""
    given = [name for name in FOR_ELEVATIONS if getattr(options, name) is not None]
    if options.surface == "cost" and given:
        raise OptionError(f"{flag_of(given[0])} is for elevations, not for --surface cost")
    values = np.where(np.abs(band.values) < _HUGE, band.values, np.nan)
    if options.surface == "elevation" or given or (band.is_elevation and not options.surface):
        return _of_elevations(_heights(values, band, options, notes), options, notes, in_meters)
    if options.surface is None:
        advice = "give --surface elevation if they are heights, or --surface cost to confirm"
        warn(notes, f"the values were taken for the cost of crossing a cell; {advice}")
    return _of_cost_surface(values, notes)


def _of_cost_surface(values: Floats, notes: Notes) -> StepCosts:
    notes["cells with a negative cost, taken as holes"] += int(np.sum(values < 0))
    values[values < 0] = np.nan
    for value in (0, 255, 9999, *_USUAL_VOIDS):
        if value in (0, np.fmax.reduce(values, axis=None)):
            cause = f"cells that cost {value} are passable"
            count = int(np.sum(values == value))
            warn(notes, f"{cause}; if they are holes, give --nodata {value}", count)
    state(notes, "weight", "a step's length times the mean cost of its two cells")
    return StepCosts(values, lambda start, end, run: run * (start + end) / 2, True)


def _heights(values: Floats, band: Band, options: Options, notes: Notes) -> Floats:
    is_void = np.isin(values, _USUAL_VOIDS)
    notes["cells with a height such as -9999 or -32768, taken as holes"] += int(is_void.sum())
    stated = "feet" if re.search("f(oo|ee)?t", band.unit.lower()) else band.unit and "meters"
    unit = options.height_unit or stated
    if not unit and re.search(r'UNIT\["[^"]*f(oo|ee)t', band.crs, re.IGNORECASE):
        cause = "the map is in feet, but its heights were taken for metres"
        warn(notes, f"{cause}; give --height-unit feet or --height-unit meters")
    state(notes, "values", f"heights in {unit or 'meters, by assumption (--height-unit)'}")
    return np.where(is_void, np.nan, values * _METERS[unit or "meters"])


def _of_elevations(heights: Floats, options: Options, notes: Notes, in_meters: bool) -> StepCosts:
    model = options.slope or "naismith"
    if options.climb is not None and model != "naismith":
        raise OptionError(f"--climb does not go with --slope {model}")
    climb = _NAISMITH if options.climb is None else float(options.climb)
    steepest = options.max_slope
    if steepest is None and model == "tobler":
        steepest = _STEEPEST_WALK
    if not in_meters:
        remedy = "--cell-size" if options.cell_size is None else "--crs"
        warn(notes, f"slopes are right only if cells are measured in metres; give {remedy}")

    def of_steps(start: Floats, end: Floats, run: Floats) -> Floats:
        rise = end - start
        with np.errstate(all="ignore"):
            if model == "tobler":
                cost = np.where(run > 0, 0.6 * run * np.exp(3.5 * np.abs(rise / run + 0.05)), 0)
            else:
                cost = np.hypot(run, rise) if model == "length" else run + climb * rise.clip(0)
        if steepest is None:
            return np.asarray(cost)
        return np.where(100 * np.abs(rise) > steepest * run, np.inf, cost)

    statement, unit = {
        "naismith": (f"a step's length, plus {climb:g} times its ascent", "weight"),
        "tobler": ("the seconds of a walk, by Tobler's hiking function", "seconds"),
        "length": ("a step's length along the slope", "meters" if in_meters else "weight"),
    }[model]
    closed = "" if steepest is None else f"; steps steeper than {steepest:g}% are closed"
    state(notes, "weight", statement + closed)
    return StepCosts(heights, of_steps, model == "length", unit, True)
