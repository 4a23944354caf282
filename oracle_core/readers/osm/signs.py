"""What directions say of a way: its name, its numbers and where it is signposted to."""

from oracle_core.graph.roads import StreetDetails
from oracle_core.readers.osm.patterns import Tags, any_match, keys_of, parse_pattern

_SIDEPATHS = [
    pattern
    for mark in ("footway=sidewalk", "cycleway=sidepath", "is_sidepath=yes")
    if (pattern := parse_pattern(f"highway=footway|cycleway|path & {mark}"))
]
_NAMES_OF_THE_ROAD = ("is_sidepath:of:name", "street:name")
_DIRECTED = ("destination", "destination:ref", "destination:street", "lanes")
_MOST_LANES = 30

NAME_KEYS = frozenset({"name", *_NAMES_OF_THE_ROAD, *keys_of(_SIDEPATHS)})
SIGN_KEYS = frozenset(
    {"ref", "junction:ref", "name:pronunciation", "highway", "driving_side"}
    | {key + end for key in _DIRECTED for end in ("", ":forward", ":backward")}
)


def name_of(tags: Tags) -> str:
    """A pavement or a cycle track without a name has that of its road."""
    if "name" in tags or not any_match(_SIDEPATHS, tags):
        return tags.get("name", "")
    return next((tags[key] for key in _NAMES_OF_THE_ROAD if key in tags), "")


def keeps_left(tags: Tags, by_default: bool) -> bool:
    return {"left": True, "right": False}.get(tags.get("driving_side", "").lower(), by_default)


def details_of(
    tags: Tags, direction: str, is_one_way: bool, is_pushed: bool, left_hand: bool
) -> StreetDetails:
    return StreetDetails(
        ref=_listed(tags.get("ref", ""), "; "),
        destinations=_destinations(tags, direction) if is_one_way and not is_pushed else "",
        exits=_listed(tags.get("junction:ref", ""), "; "),
        pronunciation=tags.get("name:pronunciation", ""),
        mode="pushing bike" if is_pushed else "",
        highway=tags.get("highway", "").lower().partition(";")[0],
        lanes=_lanes(tags, direction, is_one_way),
        left_hand=left_hand,
    )


def _destinations(tags: Tags, direction: str) -> str:
    numbers, places, streets = (
        _listed(tags.get(f"{key}:{direction}") or tags.get(key, ""), ", ")
        for key in ("destination:ref", "destination", "destination:street")
    )
    return ": ".join(filter(None, (numbers, places))) or streets


def _lanes(tags: Tags, direction: str, is_one_way: bool) -> int:
    own, total = (_count(tags.get(key, "")) for key in (f"lanes:{direction}", "lanes"))
    return own or (total if is_one_way else (total + 1) // 2)


def _count(text: str) -> int:
    return min(int(text), _MOST_LANES) if text.isdecimal() and len(text) <= 2 else 0


def _listed(text: str, separator: str) -> str:
    return separator.join(filter(None, (item.strip() for item in text.split(";"))))
