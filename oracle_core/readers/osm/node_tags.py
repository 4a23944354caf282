"""What a profile makes of the tags of one node: barriers, traffic lights and places to turn."""

from datetime import datetime
from typing import NamedTuple

from oracle_core.readers.osm.access_tags import AccessTags, Permission, size_keys
from oracle_core.readers.osm.conditions import SUFFIX, Circumstances, tags_in_force
from oracle_core.readers.osm.patterns import Tags, any_match, keys_of
from oracle_core.readers.osm.profile import Profile


class NodeRule(NamedTuple):
    access: Permission = Permission.OPEN
    forward_delay: float = 0.0  # seconds, for traffic that arrives along its way's direction
    backward_delay: float = 0.0
    is_turning_place: bool = False
    notes: tuple[str, ...] = ()

    @property
    def has_effect(self) -> bool:
        return self._replace(notes=()) != NodeRule()


def node_keys(profile: Profile) -> frozenset[str]:
    """The keys that `node_rule` looks at."""
    keys = {*profile.vehicles, "access", "locked", *size_keys(profile)}
    patterns = list(profile.passable)
    if profile.turns:
        patterns += [*profile.turns.turning_places, *profile.turns.delays]
    others = {"barrier", "highway", "railway", "direction", "traffic_signals:direction"}
    return frozenset(keys | {key + SUFFIX for key in keys} | others | keys_of(patterns))


def node_rule(tags: Tags, profile: Profile, at: datetime | None = None) -> NodeRule:
    """`tags` are in lower case."""
    for_all, _ = tags_in_force(tags, Circumstances(at, profile.size))
    for_some, undecided = tags_in_force(tags, Circumstances(at, profile.size, profile.ends_only))
    reading = AccessTags(for_all, profile)
    access = _access(reading) or min(_access(AccessTags(for_some, profile)), Permission.ENDS_ONLY)
    notes = [*reading.notes, *["nodes whose conditional tags were ignored"] * undecided]
    rule = NodeRule(access, notes=tuple(dict.fromkeys(notes)))
    if profile.turns is None:
        return rule
    delays = [seconds for pattern, seconds in profile.turns.delays.items() if pattern.matches(tags)]
    facing = tags.get("traffic_signals:direction") or tags.get("direction")
    return rule._replace(
        forward_delay=max(delays, default=0.0) * (facing != "backward"),
        backward_delay=max(delays, default=0.0) * (facing != "forward"),
        is_turning_place=any_match(profile.turns.turning_places, tags),
    )


def _access(reading: AccessTags) -> Permission:
    tags, profile = reading.tags, reading.profile
    # The access tags of a crossing are for the path across, not for the road.
    is_crossing = "crossing" in (tags.get("highway"), tags.get("railway"))
    if not reading.fits():
        return Permission.CLOSED
    if "barrier" not in tags and (is_crossing or not profile.on_nodes):
        return Permission.OPEN
    if (access := reading.access([*profile.vehicles, "access"])) is not None:
        return access
    stops = tags.get("barrier") in profile.barriers and not any_match(profile.passable, tags)
    is_locked = "barrier" in tags and tags.get("locked") == "yes"
    return Permission.CLOSED if stops or is_locked else Permission.OPEN
