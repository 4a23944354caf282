"""Reads a turn restriction's tags and members."""

from collections import Counter
from datetime import datetime

from oracle_core.readers.osm.conditions import SUFFIX, Circumstances, tags_in_force
from oracle_core.readers.osm.extract import Restriction
from oracle_core.readers.osm.patterns import Tags
from oracle_core.readers.osm.pbf import Member
from oracle_core.readers.osm.profile import Profile

_TURNS = ("left_turn", "right_turn", "straight_on", "u_turn")
_KINDS = {"no_entry", "no_exit", *(f"{word}_{turn}" for word in ("no", "only") for turn in _TURNS)}


def is_relation_key(key: str) -> bool:
    return key in ("type", "except") or key.startswith("restriction")


def note_unapplied(notes: Counter[str], reason: str) -> None:
    notes[f"turn restrictions not applied: {reason}"] += 1


def restriction_of(
    tags: Tags, members: list[Member], profile: Profile, at: datetime | None
) -> Restriction | str:
    """The restriction, or the reason why there is none."""
    in_force, undecided = tags_in_force(tags, Circumstances(at, profile.size))
    kind = _kind_for(in_force, profile)
    from_ways, via_nodes, via_ways, to_ways = (
        list(dict.fromkeys(ref for role, type_, ref in members if (role, type_) == wanted))
        for wanted in (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
    )
    if kind in (None, "none") and _kind_for(tags, profile, SUFFIX):
        return "conditional" if undecided else "their condition does not hold"
    if kind is None:
        return "not meant for this profile"
    if not _is_readable(kind, profile):
        return "unreadable kind"
    if via_ways and not profile.every_restriction:
        return "via a way, and the profile lacks every_restriction"
    if not from_ways or not to_ways or not (via_ways or len(via_nodes) == 1):
        return "a from, via or to is missing"
    only, u_turn = kind.startswith("only_"), kind.endswith("u_turn")
    return Restriction(
        from_ways, None if via_ways else via_nodes[0], via_ways, to_ways, only, u_turn
    )


def _is_readable(kind: str, profile: Profile) -> bool:
    """The members say which turn is meant, so the first word is all that a router needs."""
    is_general = kind.startswith(("no_", "only_")) and not kind.endswith("_on_red")
    return kind in _KINDS or (is_general and profile.every_restriction)


def _kind_for(tags: Tags, profile: Profile, suffix: str = "") -> str | None:
    """The value that binds this vehicle, such as `no_left_turn`."""
    if any(name.strip() in profile.vehicles for name in tags.get("except", "").split(";")):
        return None
    for vehicle in profile.vehicles:
        if f"restriction:{vehicle}{suffix}" in tags:
            return tags[f"restriction:{vehicle}{suffix}"]
    typed_for = tags["type"].partition(":")[2]  # the older form, type=restriction:hgv
    binds = typed_for in profile.vehicles if typed_for else profile.turn_restrictions
    if not binds:
        return None
    has_no_kind = not any(key.startswith("restriction") for key in tags)
    return "" if has_no_kind else tags.get(f"restriction{suffix}")
