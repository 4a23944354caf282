"""OpenStreetMap's tags as columns, or packed into one, read by the rules of the OSM reader."""

import re
from contextlib import suppress

import numpy as np
import orjson

from oracle_core.errors import InputError
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD
from oracle_core.graph.notes import warn
from oracle_core.readers.columns import oneway
from oracle_core.readers.columns.direction_words import CLOSED
from oracle_core.readers.columns.modes import Admission, mode_named, warn_of_mixed_modes
from oracle_core.readers.columns.roles import EdgeColumns, word_of
from oracle_core.readers.osm.way_tags import direction_keys, directions_of
from oracle_core.support.arrays import Int64s

Tags = dict[str, str]

TAGS_ROLE = "OSM tags"
MODES = ("car", "bike", "foot")
_HSTORE = re.compile(r'(?<!\\)"((?:[^"\\]|\\.)*+)"\s*=>\s*"((?:[^"\\]|\\.)*+)"')
_ONEWAY_TAG = {FORWARD: "yes", BACKWARD: "-1", BOTH: "no", CLOSED: "reversible"}
# The keys of what else GDAL puts into its layer `lines`.
_NO_ROADS = {"waterway", "aerialway", "barrier", "man_made", "railway", "power", "natural"}
_NO_ROADS |= {"boundary", "building", "landuse", "leisure", "aeroway", "amenity"}
_SHAPEFILE_NAME = 10  # letters


def direction_of(tags: Tags, mode: str | None) -> int:
    """By the one-way rules alone if there is no mode."""
    forward, backward = directions_of(tags, mode)
    return FORWARD * forward + BACKWARD * backward


def profile_named(mode: str | None) -> str | None:
    if mode is not None and mode_named(mode) not in MODES:
        raise InputError(f"for these tags, --mode is one of {', '.join(MODES)}, not {mode!r}")
    return mode and mode_named(mode)


def osm_access(columns: EdgeColumns, *, are_streets: bool, is_network: bool) -> Admission | None:
    """Unless the rows `are_streets`, they are arcs if no tag says `oneway`.

    Rows that name their ends were chosen as a network. Other lines may be anything on the map.
    """
    highway, packed = columns.first("highway", "fclass"), columns.first("(other|all)?tags")
    if highway is None and packed is None:
        return None
    names = _tag_columns(columns) | ({"highway": highway} if highway else {})
    tags, kind = _distinct_tags(columns, names, packed)
    is_road = np.array([_is_highway(row.get("highway", "")) for row in tags], bool)
    if not is_road.any():
        return None
    mode = profile_named(columns.options.mode)
    direction = np.array([direction_of(row, mode) for row in tags], int)[kind]
    deciding = (name for key, name in names.items() if mode or key in ("oneway", "junction"))
    columns.take(TAGS_ROLE, highway, *deciding, packed)
    is_way = np.array(["highway" in row or row.get("route") == "ferry" for row in tags])[kind]
    is_open = is_way | is_network | np.array([not _NO_ROADS & row.keys() for row in tags])[kind]
    phrase = "waterways, fences and other lines that are no roads, left out"
    columns.notes[phrase] += int(np.sum(~is_open))
    if mode:
        is_route = np.array(["route" in row for row in tags])[kind]
        is_open = (is_way | is_route) & (direction > 0)
    else:
        by_car = np.array([direction_of(row, "car") for row in tags], bool)[kind][is_open]
        mixed = int(np.sum(~by_car)) if by_car.any() else 0
        warn_of_mixed_modes(columns, "the OSM tags", "car, bike or foot", mixed)
    if not (are_streets or "oneway" in names or any("oneway" in row for row in tags)):
        return Admission(is_open)
    return Admission(is_open, direction, f"by the OSM tags{f', for {mode}' if mode else ''}")


def _is_highway(value: str) -> bool:
    return bool(value) and any(direction_of({"highway": value}, mode) for mode in ("car", "foot"))


def _keys() -> set[str]:
    return _NO_ROADS.union(*map(direction_keys, MODES))


def _tag_columns(columns: EdgeColumns) -> dict[str, str]:
    """By key. Exports write `oneway:bicycle` with an underscore, and shapefiles cut it short."""
    by_name = {name.casefold().replace(":", "_"): name for name in reversed(columns.names)}
    found: dict[str, str] = {}
    for key in sorted(_keys(), key=lambda key: (len(key), key)):
        spelled = key.replace(":", "_")
        name = by_name.get(spelled) or by_name.get(spelled[:_SHAPEFILE_NAME])
        if name is not None and name not in found.values():
            found[key] = name
    return found


def _distinct_tags(
    columns: EdgeColumns, names: dict[str, str], packed: str | None
) -> tuple[list[Tags], Int64s]:
    """The sets of tags that occur, and which of them each row has."""
    columns.load([*names.values(), packed])
    keys = _keys()
    sources = [(columns.values(name), _as_tags(columns, key, name)) for key, name in names.items()]
    if packed is not None:
        values = columns.values(packed)
        sources.insert(0, (values, [_unpacked(text, keys) for text in values.texts]))
    kind = np.zeros(len(sources[0][0].kind), np.int64)
    example = kind[:1]
    for values, per_value in sources:
        number: dict[frozenset[tuple[str, str]], int] = {}
        same = [number.setdefault(frozenset(tags.items()), len(number)) for tags in per_value]
        if len(number) > 1:
            combined = kind * len(number) + values.per_row(same)
            _, example, kind = np.unique(combined, return_index=True, return_inverse=True)
    rows: list[Tags] = [{} for _ in example]
    for values, per_value in sources:
        for row, value in zip(rows, values.kind[example].tolist(), strict=True):
            row |= per_value[value]
    return rows, kind


def _as_tags(columns: EdgeColumns, key: str, name: str) -> list[Tags]:
    words = columns.values(name).words
    if key == "oneway" and name not in columns.roles.get("direction", ()):
        # Geofabrik writes B, F and T, and OSMnx True and False.
        ways = zip(words, oneway.meanings(columns, name), strict=True)
        words = [w if w in ("", "reversible") else _ONEWAY_TAG.get(way, w) for w, way in ways]
        unread = [word not in ("", *_ONEWAY_TAG.values()) for word in words]
        count = int(columns.values(name).per_row(unread).sum())
        cause = f"some values of {name!r} are no OSM tags, and were ignored"
        warn(columns.notes, f"{cause}; {oneway.map_advice(columns, name)}", count)
    # OSMnx lists the values of the ways that it merged; Geofabrik has track_grade1.
    firsts = (re.sub(r"^\[['\"](.*?)['\"].*|^(track)_grade\d$", r"\1\2", word) for word in words)
    return [{key: word} if word else {} for word in firsts]


def _unpacked(text: str, keys: set[str]) -> Tags:
    """From GDAL's `"key"=>"value"`, or from JSON: an object, or a list of pairs."""
    pairs = _HSTORE.findall(text)
    if not pairs and text[:1] in ("{", "["):
        with suppress(ValueError, TypeError):
            pairs = list(dict(orjson.loads(text)).items())
    return {key: word for key, value in pairs if key in keys and (word := word_of(str(value)))}
