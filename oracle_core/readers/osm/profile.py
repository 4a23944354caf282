"""Profiles: the TOML files that say where a vehicle may go, and how fast."""

import difflib
import math
import os
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from oracle_core.errors import OptionError

BUILT_IN = {
    name: Path(__file__).with_name("profiles") / f"{name}.toml" for name in ("car", "bike", "foot")
}
_MODES = ("driving", "cycling", "walking")

SpeedTable = dict[str, dict[str, float]]  # km/h by a tag's key, then by its value


@dataclass(frozen=True)
class Profile:
    """The comments in profiles/car.toml explain each field."""

    mode: str
    vehicles: list[str]
    open: frozenset[str]
    closed: frozenset[str]
    barriers: frozenset[str]
    oneway: bool
    turn_restrictions: bool
    contraflow: list[tuple[str, str]]
    maxspeed_share: float
    top_speed: float
    speeds: SpeedTable
    speeds_if_allowed: SpeedTable
    limits: SpeedTable


def load_profile(name: str | os.PathLike[str]) -> Profile:
    """A built-in profile by its name, or a user's by its path."""
    path = BUILT_IN.get(name, Path(name)) if isinstance(name, str) else Path(name)
    top = _ProfileSection(_parse(path), path)
    top.expect_only(["mode", "access", "rules", "speeds", "speeds_if_allowed", "limits"])
    access, rules = top.table("access"), top.table("rules")
    access.expect_only(["vehicles", "open", "closed", "barriers"])
    rules.expect_only(["oneway", "turn_restrictions", "contraflow", "maxspeed_share", "top_speed"])
    profile = Profile(
        mode=top.choice("mode", _MODES),
        vehicles=access.words("vehicles"),
        open=frozenset(access.words("open")),
        closed=frozenset(access.words("closed")),
        barriers=frozenset(access.words("barriers")),
        oneway=rules.flag("oneway"),
        turn_restrictions=rules.flag("turn_restrictions"),
        contraflow=rules.tags("contraflow"),
        maxspeed_share=rules.number("maxspeed_share", zero_allowed=True),
        top_speed=rules.number("top_speed", zero_allowed=False),
        speeds=top.speed_table("speeds", zero_allowed=False),
        speeds_if_allowed=top.speed_table("speeds_if_allowed", zero_allowed=False),
        limits=top.speed_table("limits", zero_allowed=True),
    )
    if both := profile.open & profile.closed:
        access.refuse("closed", f"has {min(both)!r}, which is also in access.open")
    if not any(profile.speeds.values()):
        top.refuse("speeds", "lists no ways; it needs a table such as [speeds.highway]")
    return profile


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


@dataclass(frozen=True)
class _ProfileSection:
    """A TOML table whose errors name the file and the setting."""

    settings: dict[str, Any]
    path: Path
    prefix: str = ""

    def refuse(self, key: str, problem: str) -> NoReturn:
        raise OptionError(f"{self.path}: {self.prefix}{key} {problem}")

    def expect_only(self, known: list[str]) -> None:
        for key in self.settings:
            if key not in known:
                close = difflib.get_close_matches(key, known, n=1)
                hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
                self.refuse(key, f"is not a setting; {hint}")

    def _value(self, key: str, types: Collection[type], wanted: str) -> Any:
        if key not in self.settings:
            self.refuse(key, f"is missing; it must be {wanted}")
        if type(self.settings[key]) not in types:
            self.refuse(key, f"must be {wanted}, not {self.settings[key]!r}")
        return self.settings[key]

    def table(self, key: str) -> "_ProfileSection":
        settings = self._value(key, [dict], "a table") if key in self.settings else {}
        return _ProfileSection(settings, self.path, f"{self.prefix}{key}.")

    def flag(self, key: str) -> bool:
        return bool(self._value(key, [bool], "true or false"))

    def choice(self, key: str, choices: Collection[str]) -> str:
        wanted = f"one of {', '.join(choices)}"
        word: str = self._value(key, [str], wanted)
        if word not in choices:
            self.refuse(key, f"must be {wanted}, not {word!r}")
        return word

    def number(self, key: str, zero_allowed: bool) -> float:
        wanted = "a number, 0 or more" if zero_allowed else "a number above 0"
        number = self._value(key, [int, float], wanted)
        if not 0 <= number < math.inf or (number == 0 and not zero_allowed):
            self.refuse(key, f"must be {wanted}, not {number}")
        return float(number)

    def words(self, key: str) -> list[str]:
        words = self._value(key, [list], "a list of quoted words")
        for word in words:
            if not isinstance(word, str):
                self.refuse(key, f"must be a list of quoted words, but has {word!r}")
        return [word.lower() for word in words]

    def tags(self, key: str) -> list[tuple[str, str]]:
        parts = [word.partition("=") for word in self.words(key)]
        for tag_key, equals, _ in parts:
            if not equals:
                self.refuse(key, f"must list tags as key=value, but has {tag_key!r}")
        return [(tag_key, value) for tag_key, _, value in parts]

    def speed_table(self, key: str, zero_allowed: bool) -> SpeedTable:
        outer = self.table(key)
        inner = {tag_key: outer.table(tag_key) for tag_key in outer.settings}
        return {
            tag_key: {value.lower(): table.number(value, zero_allowed) for value in table.settings}
            for tag_key, table in inner.items()
        }
