"""Reads the settings of a profile, and says what is wrong with one."""

import difflib
import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from oracle_core.errors import OptionError
from oracle_core.readers.osm.patterns import Patterns, TagPattern, parse_pattern

SpeedTable = dict[str, dict[str, float]]  # km/h by a tag's key, then by its value


@dataclass(frozen=True)
class ProfileSection:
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

    def with_defaults(self, **defaults: Any) -> "ProfileSection":
        return ProfileSection(defaults | self.settings, self.path, self.prefix)

    def _value(self, key: str, types: Collection[type], wanted: str) -> Any:
        if key not in self.settings:
            self.refuse(key, f"is missing; it must be {wanted}")
        if type(self.settings[key]) not in types:
            self.refuse(key, f"must be {wanted}, not {self.settings[key]!r}")
        return self.settings[key]

    def table(self, key: str) -> "ProfileSection":
        settings = self._value(key, [dict], "a table") if key in self.settings else {}
        return ProfileSection(settings, self.path, f"{self.prefix}{key}.")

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

    def numbers(self, key: str) -> list[float]:
        wanted = "a list of two or more numbers, each 0 or more"
        numbers = self._value(key, [list], wanted)
        valid = [type(number) in (int, float) and 0 <= number < math.inf for number in numbers]
        if len(numbers) < 2 or not all(valid):
            self.refuse(key, f"must be {wanted}, not {numbers!r}")
        return [float(number) for number in numbers]

    def words(self, key: str) -> list[str]:
        words = self._value(key, [list], "a list of quoted words")
        for word in words:
            if not isinstance(word, str):
                self.refuse(key, f"must be a list of quoted words, but has {word!r}")
        return [word.lower() for word in words]

    def patterns(self, key: str) -> Patterns:
        return [self._pattern(key, word) for word in self.words(key)]

    def numbers_by_pattern(self, key: str, zero_allowed: bool) -> dict[TagPattern, float]:
        table = self.table(key)
        return {
            self._pattern(key, text): table.number(text, zero_allowed) for text in table.settings
        }

    def _pattern(self, key: str, text: str) -> TagPattern:
        pattern = parse_pattern(text)
        if pattern is None:
            self.refuse(key, f"must list tags as key=value, but has {text!r}")
        return pattern

    def speed_table(self, key: str, zero_allowed: bool) -> SpeedTable:
        outer = self.table(key)
        inner = {tag_key: outer.table(tag_key) for tag_key in outer.settings}
        return {
            tag_key: {value.lower(): table.number(value, zero_allowed) for value in table.settings}
            for tag_key, table in inner.items()
        }
