"""Profiles: the TOML files that say where a vehicle may go, and how fast.

A profile that leaves an optional setting out keeps its routes, so each default here is "off".
"""

import os
import tomllib
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from oracle_core.errors import OptionError
from oracle_core.graph.roads import ArcFlag
from oracle_core.readers.osm.patterns import Patterns, TagPattern
from oracle_core.readers.osm.profile_section import ProfileSection, SpeedTable

BUILT_IN = {
    name: Path(__file__).with_name("profiles") / f"{name}.toml"
    for name in ("car", "bike", "foot", "truck")
}
_MODES = ("driving", "cycling", "walking")
_DIMENSIONS = ["height", "width", "length", "weight", "axleload"]

_SECTIONS = [
    *("extends", "mode", "access", "rules", "size", "turns", "pushing", "classes"),
    *("speeds", "speeds_by_tags", "speeds_if_allowed", "limits"),
]
_ACCESS = ["vehicles", "open", "closed", "barriers"]
_OPTIONAL_ACCESS = {"ends_only": [], "on_nodes": False, "passable": [], "closed_ways": []}
_RULES = ["oneway", "turn_restrictions", "contraflow", "maxspeed_share", "top_speed"]
_OPTIONAL_RULES = {
    "every_restriction": False,
    "conveyors": False,
    "driving_side": "right",
    "timed_ways": [],
}
_OPTIONAL_TURNS = {
    "near_side": [0, 0],
    "far_side": [0, 0],
    "u_turn": 0,
    "u_turn_at_junctions": False,
    "turning_places": [],
    "delays": {},
}
# Tolls and motorways only label a route. A tunnel changes where points snap.
_CLASSES = {"toll": ["toll=yes"], "motorway": ["highway=motorway|motorway_link"], "tunnel": []}


class TurnSettings(NamedTuple):
    near_side: list[float]
    far_side: list[float]
    u_turn: float
    u_turn_at_junctions: bool
    turning_places: Patterns
    delays: dict[TagPattern, float]


class PushingSettings(NamedTuple):
    speed: float
    ways: Patterns
    dismount: Patterns


@dataclass(frozen=True)
class Profile:
    """The comments in profiles/car.toml and bike.toml explain each field."""

    mode: str
    vehicles: list[str]
    open: frozenset[str]
    ends_only: frozenset[str]
    closed: frozenset[str]
    on_nodes: bool
    barriers: frozenset[str]
    passable: Patterns
    closed_ways: Patterns
    oneway: bool
    conveyors: bool
    turn_restrictions: bool
    every_restriction: bool
    contraflow: Patterns
    driving_side: str
    maxspeed_share: float
    top_speed: float
    timed_ways: Patterns
    size: dict[str, float]
    turns: TurnSettings | None
    pushing: PushingSettings | None
    classes: dict[ArcFlag, Patterns]
    speeds: SpeedTable
    speeds_by_tags: dict[TagPattern, float]
    speeds_if_allowed: SpeedTable
    limits: SpeedTable


def load_profile(name: str | os.PathLike[str]) -> Profile:
    """A built-in profile by its name, or a user's by its path."""
    top = _settings(BUILT_IN.get(name, Path(name)) if isinstance(name, str) else Path(name))
    top.expect_only(_SECTIONS)
    access = _section(top, "access", _ACCESS, _OPTIONAL_ACCESS)
    rules = _section(top, "rules", _RULES, _OPTIONAL_RULES)
    size, classes = _section(top, "size", _DIMENSIONS, {}), _section(top, "classes", [], _CLASSES)
    profile = Profile(
        mode=top.choice("mode", _MODES),
        vehicles=access.words("vehicles"),
        open=frozenset(access.words("open")),
        ends_only=frozenset(access.words("ends_only")),
        closed=frozenset(access.words("closed")),
        on_nodes=access.flag("on_nodes"),
        barriers=frozenset(access.words("barriers")),
        passable=access.patterns("passable"),
        closed_ways=access.patterns("closed_ways"),
        oneway=rules.flag("oneway"),
        conveyors=rules.flag("conveyors"),
        turn_restrictions=rules.flag("turn_restrictions"),
        every_restriction=rules.flag("every_restriction"),
        contraflow=rules.patterns("contraflow"),
        driving_side=rules.choice("driving_side", ("right", "left", "auto")),
        maxspeed_share=rules.number("maxspeed_share", zero_allowed=True),
        top_speed=rules.number("top_speed", zero_allowed=False),
        timed_ways=rules.patterns("timed_ways"),
        size={name: size.number(name, zero_allowed=False) for name in size.settings},
        turns=_turn_settings(top) if "turns" in top.settings else None,
        pushing=_pushing_settings(top) if "pushing" in top.settings else None,
        classes={ArcFlag[name.upper()]: classes.patterns(name) for name in _CLASSES},
        speeds=top.speed_table("speeds", zero_allowed=False),
        speeds_by_tags=top.numbers_by_pattern("speeds_by_tags", zero_allowed=False),
        speeds_if_allowed=top.speed_table("speeds_if_allowed", zero_allowed=False),
        limits=top.speed_table("limits", zero_allowed=True),
    )
    for one, other in combinations(("open", "ends_only", "closed"), 2):
        if both := getattr(profile, one) & getattr(profile, other):
            access.refuse(other, f"has {min(both)!r}, which is also in access.{one}")
    if not any(profile.speeds.values()):
        top.refuse("speeds", "lists no ways; it needs a table such as [speeds.highway]")
    return profile


def _section(
    top: ProfileSection, name: str, keys: list[str], defaults: dict[str, Any]
) -> ProfileSection:
    section = top.table(name)
    section.expect_only([*keys, *defaults])
    return section.with_defaults(**defaults)


def _turn_settings(top: ProfileSection) -> TurnSettings:
    turns = _section(top, "turns", [], _OPTIONAL_TURNS)
    return TurnSettings(
        near_side=turns.numbers("near_side"),
        far_side=turns.numbers("far_side"),
        u_turn=turns.number("u_turn", zero_allowed=True),
        u_turn_at_junctions=turns.flag("u_turn_at_junctions"),
        turning_places=turns.patterns("turning_places"),
        delays=turns.numbers_by_pattern("delays", zero_allowed=True),
    )


def _pushing_settings(top: ProfileSection) -> PushingSettings:
    pushing = _section(top, "pushing", ["speed"], {"ways": [], "dismount": []})
    speed = pushing.number("speed", zero_allowed=False)
    return PushingSettings(speed, pushing.patterns("ways"), pushing.patterns("dismount"))


def _settings(path: Path) -> ProfileSection:
    """A file's settings, laid over those of the built-in profile that it extends."""
    own = ProfileSection(_parse(path), path)
    if "extends" not in own.settings:
        return own
    base = _settings(BUILT_IN[own.choice("extends", BUILT_IN)])
    return ProfileSection(_merged(base.settings, own.settings), path)


def _merged(base: Any, own: Any) -> Any:
    if isinstance(base, dict) and isinstance(own, dict):
        return base | {key: _merged(base.get(key), value) for key, value in own.items()}
    return own


def _parse(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise OptionError(
            f"cannot read the profile {path}: {error.strerror}. Give {', '.join(BUILT_IN)}, or "
            f"the path of an edited copy of {BUILT_IN['car']}"
        ) from None
    except UnicodeDecodeError:
        raise OptionError(f"{path}: a profile must be text, saved as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise OptionError(f"{path}: the profile is not valid TOML: {error}") from None
