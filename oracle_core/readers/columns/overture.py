"""Overture Maps' segments: who may go which way, by `class` and `access_restrictions`.

The last rule that matches decides. Rules with a heading are kept apart from those without, so
that admitting a vehicle does not cancel a one-way street.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from oracle_core.graph.edges import BACKWARD, FORWARD
from oracle_core.graph.notes import warn
from oracle_core.readers.columns.modes import Admission, warn_of_mixed_modes
from oracle_core.readers.columns.osm_tags import direction_of, profile_named
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.support.arrays import Bools

Rule = dict[str, Any]

_NAMES = {
    "car": {"car", "motor_vehicle", "vehicle"},
    "bike": {"bicycle", "vehicle"},
    "foot": {"foot"},
}
_MOST_OBJECTS = 2000  # of one segment, whose rules are compared with each other
_CONDITIONS = ("during", "using", "recognized", "vehicle")


def overture_access(columns: EdgeColumns) -> Admission | None:
    restrictions, subtype = columns.first("accessrestrictions|accessres"), columns.first("subtype")
    road_class = columns.first("class")
    if not restrictions and not (subtype and road_class and columns.first("connectors?(ids)?")):
        return None
    columns.take("Overture's access", subtype, road_class, restrictions)
    mode = profile_named(columns.options.mode)
    present = [name for name in (restrictions, road_class, subtype) if name]
    columns.load(present)
    table = np.column_stack([columns.values(name).kind for name in present])
    _, example, kind = np.unique(table, axis=0, return_index=True, return_inverse=True)

    def of_examples(name: str | None, per_value: Any) -> list[Any]:
        kinds = columns.values(name).kind[example].tolist() if name else []
        return [per_value[value] for value in kinds] if name else [""] * len(example)

    rules = of_examples(restrictions, restrictions and objects_in(columns, restrictions))
    classes, subtypes = (
        of_examples(name, name and columns.values(name).words) for name in (road_class, subtype)
    )
    is_road = [word in ("road", "") or ("road" not in subtypes and not mode) for word in subtypes]

    def parts_for(mode: str | None) -> list[list[tuple[float, int]]]:
        rows = zip(rules, classes, is_road, strict=True)
        return [_parts(r or [], name, mode) if road else [(1.0, 0)] for r, name, road in rows]

    def open_somewhere(parts: list[list[tuple[float, int]]]) -> Bools:
        return np.array([any(way for _, way in row) for row in parts], bool)[kind.ravel()]

    kind, parts = kind.ravel(), parts_for(mode)
    is_open = open_somewhere(parts)
    if mode is None and (by_car := open_somewhere(parts_for("car"))).any():
        mixed = int(np.sum(is_open & ~by_car))
        warn_of_mixed_modes(columns, "Overture's classes and rules", "car, bike or foot", mixed)
    conditional = np.array([any(map(_is_conditional, row)) for row in rules], bool)[kind]
    phrase = "segments with rules for certain hours, purposes, people or sizes, not applied"
    columns.notes[phrase] += int(conditional.sum())
    _warn_of_turns(columns)
    direction = np.array([np.bitwise_and.reduce([way for _, way in row]) for row in parts])[kind]
    varies = np.flatnonzero(np.array([len(row) > 1 for row in parts], bool)[kind])
    rule = f"by Overture's access_restrictions{f', for {mode}' if mode else ''}"
    return Admission(is_open, direction, rule, {row: parts[kind[row]] for row in varies.tolist()})


def objects_in(columns: EdgeColumns, name: str) -> list[list[Rule]]:
    """The list of objects that each distinct value of a column holds as JSON."""
    values, result = columns.values(name), []
    for row, (text, word) in enumerate(zip(values.texts, values.words, strict=True)):
        try:
            found = orjson.loads(text) if word else []
        except orjson.JSONDecodeError:
            found = None
        if not (
            isinstance(found, list) and len(found) <= _MOST_OBJECTS and all(map(_is_sound, found))
        ):
            cause = "is not Overture's list of objects, in JSON; is it cut off? (--ignore skips it)"
            raise values.examples.error(row, cause)
        result.append(found)
    return result


def _is_sound(rule: Any) -> bool:
    if not isinstance(rule, dict) or not isinstance(when := rule.get("when") or {}, dict):
        return False
    between, modes = rule.get("between") or [0, 1], when.get("mode") or []
    return (
        isinstance(between, list)
        and len(between) == 2
        and all(isinstance(share, int | float) for share in [*between, rule.get("at") or 0])
        and isinstance(modes, list)
        and all(isinstance(name, str) for name in modes)
    )


def _is_conditional(rule: Rule) -> bool:
    return any((rule.get("when") or {}).get(key) for key in _CONDITIONS)


def _parts(rules: list[Rule], road_class: str, mode: str | None) -> list[tuple[float, int]]:
    highway = "road" if road_class in ("", "unknown") else road_class
    by_class = mode is None or direction_of({"highway": highway}, mode) > 0
    spans = [(rule, rule.get("between") or (0, 1)) for rule in rules if not _is_conditional(rule)]
    bounds = sorted({0.0, 1.0, *(share for _, span in spans for share in span if 0 < share < 1)})
    parts: list[tuple[float, int]] = []
    for begin, end in pairwise(bounds):
        here = [rule for rule, (low, high) in spans if low <= begin and end <= high]
        way = FORWARD * _allows(here, "forward", by_class, mode)
        way += BACKWARD * _allows(here, "backward", by_class, mode)
        if parts and parts[-1][1] == way:
            parts.pop()
        parts.append((end, way))
    return parts


def _allows(rules: list[Rule], heading: str, by_class: bool, mode: str | None) -> bool:
    """Without a mode: whether anyone is admitted, and a car's one-way rules allow the heading."""
    admitted, may_flow = by_class, True
    for rule in rules:
        when, allows = rule.get("when") or {}, rule.get("access_type") != "denied"
        modes = when.get("mode")
        is_for_us = not modes or bool(_NAMES[mode or "car"].intersection(modes))
        if when.get("heading"):
            if when["heading"] == heading and is_for_us and (modes or mode != "foot"):
                may_flow, admitted = allows, admitted or (allows and bool(modes))
        elif not modes:  # to allow everyone does not invite cars onto a footway
            admitted = allows and by_class
        elif mode is None:
            admitted = admitted or allows
        elif is_for_us:
            admitted = allows
    return admitted and may_flow


def _warn_of_turns(columns: EdgeColumns) -> None:
    if name := columns.first("prohibitedtransitions"):
        values = columns.values(name)
        count = int(values.per_row([word not in ("", "[]") for word in values.words]).sum())
        warn(columns.notes, f"the turn restrictions in {name!r} are not applied", count)
