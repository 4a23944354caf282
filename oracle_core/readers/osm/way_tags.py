"""What a profile makes of the tags of one way."""

import math
from datetime import datetime
from functools import cache
from typing import NamedTuple

from oracle_core.graph.roads import ArcFlag
from oracle_core.readers.osm.access_tags import AccessTags, Permission, size_keys
from oracle_core.readers.osm.conditions import SUFFIX, Circumstances, tags_in_force
from oracle_core.readers.osm.patterns import Tags, any_match, keys_of, leading_keys, lowered
from oracle_core.readers.osm.profile import Profile, load_profile
from oracle_core.readers.osm.profile_section import SpeedTable
from oracle_core.readers.osm.values import parse_duration, parse_maxspeed

DIRECTIONS = ("forward", "backward")

_ONEWAY = {
    **dict.fromkeys(["yes", "true", "1"], (True, False)),
    **dict.fromkeys(["-1", "reverse"], (False, True)),
    **dict.fromkeys(["no", "false", "0", "alternating"], (True, True)),
    "reversible": (False, False),  # its direction depends on the hour
}
_CONVEYING = {"forward": (True, False), "backward": (False, True)}
_ROUNDABOUTS = {"roundabout": ArcFlag.ROUNDABOUT, "circular": ArcFlag.ROUNDABOUT | ArcFlag.CIRCULAR}
_FERRIES = ("ferry", "shuttle_train")
_NO_FIXED_LIMIT = ("signals", "variable", "implicit", "default", "national", "unposted", "unknown")


class Travel(NamedTuple):
    """How a way is travelled in one direction."""

    kmh: float = 0.0  # 0 if it is closed
    flags: int = 0  # ArcFlag
    is_pushed: bool = False


class Passage(NamedTuple):
    forward: Travel = Travel()
    backward: Travel = Travel()
    duration: float = 0.0  # seconds for the whole way, if it is tagged, as ferries are
    notes: tuple[str, ...] = ()  # for the build report

    @property
    def travels(self) -> tuple[Travel, Travel]:
        return self.forward, self.backward

    @property
    def is_open(self) -> bool:
        return bool(self.forward.kmh or self.backward.kmh)


def directions_of(tags: Tags, mode: str | None = None) -> tuple[bool, bool]:
    """Whether a line with these tags may be travelled forward, and backward.

    `mode` names a built-in profile. Without one, only the one-way rules apply. A line that does
    not say what it is counts as a road, and a bicycle is not pushed.
    """
    tags = lowered(tags)
    if mode is None:
        return _WayTags(tags, _built_in("car")).flow()
    unnamed = {} if "route" in tags else {"highway": "road"}
    forward, backward = passage_of(unnamed | tags, _built_in(mode)).travels
    return forward.kmh > 0 and not forward.is_pushed, backward.kmh > 0 and not backward.is_pushed


def direction_keys(mode: str | None = None) -> frozenset[str]:
    """The keys that `directions_of` may look at."""
    return way_keys(_built_in(mode or "car"))


_built_in = cache(load_profile)


def kind_keys(profile: Profile) -> frozenset[str]:
    """A way with none of these keys is no road of any kind."""
    patterns = [*profile.speeds_by_tags, *(profile.pushing.ways if profile.pushing else [])]
    return frozenset(
        {"highway", *profile.speeds, *profile.speeds_if_allowed, *leading_keys(patterns)}
    )


def way_keys(profile: Profile) -> frozenset[str]:
    """The keys that `passage_of` looks at. Ways that agree on these share one passage."""
    directed = {*profile.vehicles, "access", "maxspeed", *size_keys(profile)}
    patterns = [
        *profile.contraflow,
        *profile.closed_ways,
        *profile.timed_ways,
        *profile.speeds_by_tags,
    ]
    patterns += [pattern for listed in profile.classes.values() for pattern in listed]
    if profile.pushing:
        directed.add("foot")
        patterns += profile.pushing.ways + profile.pushing.dismount
    keys = {
        *("junction", "route", "duration", "oneway", "conveying", "hov"),
        *(key + end for key in (*directed, "hov:lanes") for end in ("", ":forward", ":backward")),
        *(f"{key}:{vehicle}" for key in ("oneway", "maxspeed") for vehicle in profile.vehicles),
        *kind_keys(profile),
        *keys_of(patterns),
        *profile.limits,
    }
    return frozenset(keys | {key + SUFFIX for key in keys})


def passage_of(tags: Tags, profile: Profile, at: datetime | None = None) -> Passage:
    """`tags` are in lower case."""
    if not any(key.endswith(SUFFIX) for key in tags):
        return _WayTags(tags, profile).passage()
    for_all, _ = tags_in_force(tags, Circumstances(at, profile.size))
    # What `none @ destination` or `yes @ delivery` opens is for the ends of a trip.
    for_some, undecided = tags_in_force(tags, Circumstances(at, profile.size, profile.ends_only))
    through, local = _WayTags(for_all, profile).passage(), _WayTags(for_some, profile).passage()
    forward, backward = (
        usual if usual.kmh else other._replace(flags=other.flags | ArcFlag.RESTRICTED)
        for usual, other in zip(through.travels, local.travels, strict=True)
    )
    passage = (through if through.is_open else local)._replace(forward=forward, backward=backward)
    if undecided and passage.is_open:
        return passage._replace(notes=(*passage.notes, "ways whose conditional tags were ignored"))
    return passage


class _WayTags(AccessTags):
    def passage(self) -> Passage:
        profile, tags = self.profile, self.tags
        usual = self._listed(profile.speeds)
        usual += [kmh for pattern, kmh in profile.speeds_by_tags.items() if pattern.matches(tags)]
        speed = usual or self._listed(profile.speeds_if_allowed)
        ride = [
            self._admits(side, bool(usual)) if speed else Permission.CLOSED for side in DIRECTIONS
        ]
        is_walkway = profile.pushing is not None and any_match(profile.pushing.ways, tags)
        if not (usual or any(ride) or is_walkway):
            return _left_out("of a kind that the profile does not use")
        push = [self._admits_pushing(side, is_walkway or any(ride)) for side in DIRECTIONS]
        limit = min(self._listed(profile.limits), default=math.inf)
        if limit == 0 or not any(ride + push) or any_match(profile.closed_ways, tags):
            return _left_out("that their tags close to the profile")
        fits = [self.fits(side) for side in DIRECTIONS]
        if not any(fits):
            return _left_out("that the vehicle is too large or too heavy for")
        dismounts = profile.pushing is not None and any_match(profile.pushing.dismount, tags)
        flow, travels = self.flow(), [Travel(), Travel()]
        for at, side in enumerate(DIRECTIONS):
            if fits[at] and ride[at] and flow[at] and not dismounts:
                travels[at] = Travel(min(limit, self._speed(speed[0], side)), self._flags(ride[at]))
            elif fits[at] and push[at] and profile.pushing and (flow[at] or self._may_walk_back()):
                kmh = self._speed(speed[0], side) if speed and self._is_ferry() else None
                kmh = min(limit, kmh or profile.pushing.speed)
                travels[at] = Travel(kmh, self._flags(push[at]), not self._is_ferry())
        passage = Passage(
            travels[0], travels[1], self._duration(), tuple(dict.fromkeys(self.notes))
        )
        if not passage.is_open:
            return _left_out("that are open in neither direction, or reversible")
        return passage

    def meaning(self, value: str) -> Permission | None:
        access = super().meaning(value)
        is_aboard = value == "customers" and self._is_ferry()  # as everyone on a ferry is
        return Permission.OPEN if access and is_aboard else access

    def _listed(self, table: SpeedTable) -> list[float]:
        values = {key: self.tags.get(key, "").partition(";")[0].strip() for key in table}
        return [table[key][value] for key, value in values.items() if value in table[key]]

    def _admits(self, direction: str, by_default: bool) -> Permission:
        # `access=yes` on a footway does not invite cars, so it cannot open what is usually closed.
        names = [*self.profile.vehicles, "access"] if by_default else self.profile.vehicles
        access = self.access(names, direction)
        if access is None:
            access = Permission.OPEN if by_default else Permission.CLOSED
        if self._is_for_carpools(direction) and (hov := self.meaning("hov")) is not None:
            return min(access, hov)
        return access

    def _is_for_carpools(self, direction: str) -> bool:
        lanes = self.tags.get(f"hov:lanes:{direction}") or self.tags.get("hov:lanes", "")
        return self.tags.get("hov") == "designated" or set(lanes.split("|")) == {"designated"}

    def _admits_pushing(self, direction: str, is_walkable: bool) -> Permission:
        """A sign that bars the vehicle bars it when pushed too, as does one that bars walkers."""
        if self.profile.pushing is None or not is_walkable:
            return Permission.CLOSED
        verdicts = (
            self.access([*names, "access"], direction)
            for names in (self.profile.vehicles, ["foot"])
        )
        return min(
            (verdict for verdict in verdicts if verdict is not None), default=Permission.OPEN
        )

    def _may_walk_back(self) -> bool:
        return not (self._implies_oneway() or self._is_ferry())

    def flow(self) -> tuple[bool, bool]:
        """Whether one-way rules allow each direction."""
        for vehicle in self.profile.vehicles:
            if flow := self._oneway(f"oneway:{vehicle}"):
                return flow
        if self.profile.conveyors and (flow := self._conveying()):
            return flow
        if not self.profile.oneway or any_match(self.profile.contraflow, self.tags):
            return True, True
        flow = self._oneway("oneway")
        if flow is None or self.tags["oneway"] == "alternating":
            flow = True, not self._implies_oneway()
        return flow[0] or self._is_exempt("forward"), flow[1] or self._is_exempt("backward")

    def _implies_oneway(self) -> bool:
        return self.tags.get("junction") in _ROUNDABOUTS or self.tags.get("highway") == "motorway"

    def _conveying(self) -> tuple[bool, bool] | None:
        """The direction of an escalator or a moving walkway."""
        if self.tags.get("highway") in ("steps", "footway") and self.tags.get("oneway") != "no":
            return _CONVEYING.get(self.tags.get("conveying", ""))
        return None

    def _is_exempt(self, direction: str) -> bool:
        return bool(self.access([f"{vehicle}:{direction}" for vehicle in self.profile.vehicles]))

    def _oneway(self, key: str) -> tuple[bool, bool] | None:
        if key in self.tags and self.tags[key] not in _ONEWAY:
            self.notes.append("unreadable oneway tags ignored")
        return _ONEWAY.get(self.tags.get(key, ""))

    def _speed(self, usual: float, direction: str) -> float:
        if self._is_ferry():
            return usual
        limit, share = self._maxspeed(direction), self.profile.maxspeed_share
        if limit is not None:
            usual = limit * share if share else min(usual, limit)
        return min(usual, self.profile.top_speed)

    def _maxspeed(self, direction: str) -> float | None:
        suffixes = [*self.profile.vehicles, direction]
        for key in [*(f"maxspeed:{suffix}" for suffix in suffixes), "maxspeed"]:
            if key in self.tags and self.tags[key] not in _NO_FIXED_LIMIT:
                if limit := parse_maxspeed(self.tags[key]):
                    return limit
                self.notes.append("unreadable maxspeed tags ignored")
        return None

    def _is_ferry(self) -> bool:
        return self.tags.get("route") in _FERRIES

    def _duration(self) -> float:
        is_timed = self._is_ferry() or any_match(self.profile.timed_ways, self.tags)
        if not is_timed or "duration" not in self.tags:
            return 0.0
        seconds = parse_duration(self.tags["duration"])
        if seconds is None:
            self.notes.append("unreadable duration tags ignored")
        return seconds or 0.0

    def _flags(self, access: Permission) -> int:
        holds = {
            ArcFlag.FERRY: self._is_ferry(),
            ArcFlag.RAMP: self.tags.get("highway", "").endswith("_link"),
            ArcFlag.RESTRICTED: access == Permission.ENDS_ONLY,
            **{flag: any_match(tags, self.tags) for flag, tags in self.profile.classes.items()},
        }
        circling = _ROUNDABOUTS.get(self.tags.get("junction", ""), 0)
        return int(circling) + sum(flag.value for flag in holds if holds[flag])


def _left_out(reason: str) -> Passage:
    return Passage(notes=(f"ways left out {reason}",))
