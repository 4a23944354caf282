"""What a profile makes of the tags of one way or barrier."""

import math
from typing import NamedTuple

from oracle_core.graph.roads import ArcFlag
from oracle_core.readers.osm.profile import Profile, SpeedTable
from oracle_core.readers.osm.values import parse_duration, parse_maxspeed

Tags = dict[str, str]  # values are trimmed and in lower case

_DIRECTIONS = ("forward", "backward")
_ONEWAY = {
    **dict.fromkeys(["yes", "true", "1"], (True, False)),
    **dict.fromkeys(["-1", "reverse"], (False, True)),
    **dict.fromkeys(["no", "false", "0", "alternating"], (True, True)),
    "reversible": (False, False),  # its direction depends on the hour
}
_ROUNDABOUTS = ("roundabout", "circular")
_NO_FIXED_LIMIT = ("signals", "variable", "implicit", "default", "national", "unposted", "unknown")


class Passage(NamedTuple):
    """How a way may be travelled. A speed is in km/h, and 0 if that direction is closed."""

    forward: float = 0.0
    backward: float = 0.0
    flags: int = 0
    duration: float = 0.0  # seconds for the whole of a ferry, if it is tagged
    notes: tuple[str, ...] = ()  # for the build report


def keys_read(profile: Profile) -> frozenset[str]:
    """The keys that `passage_of` looks at. Ways that agree on these share one passage."""
    plain = [*profile.vehicles, "access", "oneway", "maxspeed"]
    return frozenset(
        [
            *("highway", "junction", "route", "duration"),
            *(
                key + suffix
                for key in plain
                for suffix in ("", ":forward", ":backward", ":conditional")
            ),
            *(f"{key}:{vehicle}" for key in ("oneway", "maxspeed") for vehicle in profile.vehicles),
            *(key for key, _ in profile.contraflow),
            *profile.speeds,
            *profile.speeds_if_allowed,
            *profile.limits,
        ]
    )


def passage_of(tags: Tags, profile: Profile) -> Passage:
    return _WayTags(tags, profile).passage()


def barrier_stops(tags: Tags, profile: Profile) -> tuple[bool, list[str]]:
    """Whether a barrier node stops the vehicle, and notes for the build report."""
    reading = _WayTags(tags, profile)
    allowed = reading.access([*profile.vehicles, "access"])
    if allowed is None:
        allowed = tags.get("locked") != "yes" and tags["barrier"] not in profile.barriers
    return not allowed, reading.notes


class _WayTags:
    """The tags of one object, and the notes made while reading them."""

    def __init__(self, tags: Tags, profile: Profile) -> None:
        self._tags = tags
        self._profile = profile
        self.notes: list[str] = []

    def passage(self) -> Passage:
        usual = self._listed(self._profile.speeds)
        speed = usual or self._listed(self._profile.speeds_if_allowed)
        allowed = [self._is_open(side, bool(usual)) for side in _DIRECTIONS] if speed else []
        if not usual and not any(allowed):
            return self._left_out("of a kind that the profile does not use")
        limit = min(self._listed(self._profile.limits), default=math.inf)
        if limit == 0 or not any(allowed):
            return self._left_out("that their tags close to the profile")
        allowed = [
            is_open and may_flow for is_open, may_flow in zip(allowed, self._flow(), strict=True)
        ]
        if not any(allowed):
            return self._left_out("that are open in neither direction, or reversible")
        flags = self._flags()
        ferry = ArcFlag.FERRY in flags
        forward, backward = (
            min(limit, speed[0] if ferry else self._road_speed(speed[0], direction)) * is_open
            for direction, is_open in zip(_DIRECTIONS, allowed, strict=True)
        )
        duration = self._duration() if ferry else 0.0
        if any(key.endswith(":conditional") for key in self._tags):
            self.notes.append("ways whose conditional tags were ignored")
        return Passage(forward, backward, flags, duration, tuple(dict.fromkeys(self.notes)))

    def access(self, keys: list[str]) -> bool | None:
        """What the first of these keys to have a readable value says."""
        for key in keys:
            if key in self._tags:
                values = {value.strip() for value in self._tags[key].split(";")}
                if values & (self._profile.open | self._profile.closed):
                    return bool(values & self._profile.open)
                self.notes.append("unreadable access tags ignored")
        return None

    def _left_out(self, reason: str) -> Passage:
        return Passage(notes=(f"ways left out {reason}",))

    def _listed(self, table: SpeedTable) -> list[float]:
        values = {key: self._tags.get(key, "").partition(";")[0].strip() for key in table}
        return [table[key][value] for key, value in values.items() if value in table[key]]

    def _is_open(self, direction: str, by_default: bool) -> bool:
        # `access=yes` on a footway does not invite cars, so it cannot open what is usually closed.
        names = [*self._profile.vehicles, "access"] if by_default else self._profile.vehicles
        allowed = self.access([key for name in names for key in (f"{name}:{direction}", name)])
        return by_default if allowed is None else allowed

    def _flow(self) -> tuple[bool, bool]:
        """Whether one-way rules allow each direction."""
        for vehicle in self._profile.vehicles:
            if flow := self._oneway(f"oneway:{vehicle}"):
                return flow
        contraflow = any(self._tags.get(key) == value for key, value in self._profile.contraflow)
        if contraflow or not self._profile.oneway:
            return True, True
        implied = (
            self._tags.get("junction") in _ROUNDABOUTS or self._tags.get("highway") == "motorway"
        )
        forward, backward = self._oneway("oneway") or (True, not implied)
        return forward or self._is_exempt("forward"), backward or self._is_exempt("backward")

    def _is_exempt(self, direction: str) -> bool:
        return bool(self.access([f"{vehicle}:{direction}" for vehicle in self._profile.vehicles]))

    def _oneway(self, key: str) -> tuple[bool, bool] | None:
        if key in self._tags and self._tags[key] not in _ONEWAY:
            self.notes.append("unreadable oneway tags ignored")
        return _ONEWAY.get(self._tags.get(key, ""))

    def _road_speed(self, usual: float, direction: str) -> float:
        limit, share = self._maxspeed(direction), self._profile.maxspeed_share
        if limit is not None:
            usual = limit * share if share else min(usual, limit)
        return min(usual, self._profile.top_speed)

    def _maxspeed(self, direction: str) -> float | None:
        suffixes = [*self._profile.vehicles, direction]
        for key in [*(f"maxspeed:{suffix}" for suffix in suffixes), "maxspeed"]:
            if key in self._tags and self._tags[key] not in _NO_FIXED_LIMIT:
                if limit := parse_maxspeed(self._tags[key]):
                    return limit
                self.notes.append("unreadable maxspeed tags ignored")
        return None

    def _duration(self) -> float:
        seconds = parse_duration(self._tags.get("duration", ""))
        if seconds is None and "duration" in self._tags:
            self.notes.append("unreadable duration tags ignored")
        return seconds or 0.0

    def _flags(self) -> ArcFlag:
        flags = ArcFlag(0)
        if self._tags.get("route") in ("ferry", "shuttle_train"):
            flags |= ArcFlag.FERRY
        if self._tags.get("junction") in _ROUNDABOUTS:
            flags |= ArcFlag.ROUNDABOUT
        if self._tags.get("highway", "").endswith("_link"):
            flags |= ArcFlag.RAMP
        return flags
