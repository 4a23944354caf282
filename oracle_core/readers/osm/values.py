"""Speeds, durations and sizes, as mappers write them. Text arrives trimmed and in lower case."""

import math
import re
from collections.abc import Callable

_MPH = 1.609344
_KMH_PER_UNIT = {None: 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": _MPH, "knots": 1.852}
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?) *(km/h|kmh|kph|mph|knots)?", re.ASCII)
_ZONE = re.compile(r"([a-z]{2})(?:-[a-z]+)?:(?:zone:?)?(\d+)", re.ASCII)
_ROAD_TYPE = re.compile(r"([a-z]{2})(?:-[a-z]+)?:([a-z_]+)")
_MPH_COUNTRIES = ("gb", "uk", "us")
_WALKING_PACE = 6.0

# Legal limits in km/h: the commonest one for each type of road, then countries that differ.
_TYPE_LIMITS = {
    "walk": _WALKING_PACE,
    "living_street": _WALKING_PACE,
    "bicycle_road": 30,
    "cyclestreet": 30,
    "urban": 50,
    "nsl_restricted": 30 * _MPH,
    "rural": 90,
    "nsl_single": 60 * _MPH,
    "trunk": 100,
    "motorroad": 100,
    "expressway": 120,
    "nsl_dual": 70 * _MPH,
    "motorway": 130,
}
_COUNTRY_LIMITS: dict[str, dict[str, float]] = {
    "urban": {"by": 60, "kz": 60, "ru": 60},
    "rural": {"at": 100, "de": 100, "ch": 80, "dk": 80, "fi": 80, "fr": 80, "nl": 80, "no": 80},
    "living_street": {"be": 20, "by": 20, "ch": 20, "fr": 20, "pl": 20, "ru": 20, "ua": 20},
    "motorway": {
        **dict.fromkeys(["be", "ch", "es", "fi", "pt"], 120),
        **dict.fromkeys(["by", "ru", "se"], 110),
        **dict.fromkeys(["gb", "uk"], 70 * _MPH),
        "pl": 140,
        "de": math.inf,
    },
}

_CLOCK = re.compile(r"(\d+):([0-5]?\d)(?::([0-5]?\d))?", re.ASCII)
_NUMBER = r"(\d+(?:\.\d+)?)"
_UNITS = re.compile(  # ISO 8601 such as PT1H30M, and its everyday form, 1 h 30 min
    rf"p?(?:{_NUMBER}d)?t?(?:{_NUMBER}h(?:ours?|rs?)?)?(?:{_NUMBER}m(?:in(?:ute)?s?)?)?(?:{_NUMBER}s)?",
    re.ASCII,
)

_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) *([a-z]*)", re.ASCII)
_FEET = re.compile(rf"{_NUMBER} *(?:'|ft) *(?:{_NUMBER} *(?:\"|''|in)?)?", re.ASCII)
_METERS_PER_UNIT = {"": 1, "m": 1, "cm": 0.01, "in": 0.0254}
_TONNES_PER_UNIT = {"": 1, "t": 1, "kg": 0.001, "lbs": 0.00045359237, "st": 0.90718, "lt": 1.01605}
_NO_SIZE_LIMIT = (
    *("none", "no", "default", "below_default", "unknown", "narrow"),
    *("unsigned", "no_sign", "no-sign", "no_indications"),
)


def parse_maxspeed(text: str) -> float | None:
    """The limit in km/h, infinite if there is none, or None if the text cannot be read.

    Of several limits (`50;60`) or lanes (`70|100`) the lowest counts.
    """
    return _lowest(text, _one_limit)


def _lowest(text: str, parse: Callable[[str], float | None]) -> float | None:
    limits = [parse(part.strip()) for part in re.split("[;|]", text) if part.strip()]
    known = [limit for limit in limits if limit]
    return min(known) if known and len(known) == len(limits) else None


def _one_limit(text: str) -> float | None:
    if match := _SPEED.fullmatch(text):
        return float(match[1].replace(",", ".")) * _KMH_PER_UNIT[match[2]]
    if match := _ZONE.fullmatch(text):
        return float(match[2]) * (_MPH if match[1] in _MPH_COUNTRIES else 1)
    if match := _ROAD_TYPE.fullmatch(text):
        country, road_type = match.groups()
        return _COUNTRY_LIMITS.get(road_type, {}).get(country, _TYPE_LIMITS.get(road_type))
    return math.inf if text in ("none", "unlimited") else _TYPE_LIMITS.get(text)


def parse_duration(text: str) -> float | None:
    """Seconds from minutes, `h:mm`, `h:mm:ss` or units; None if the text cannot be read."""
    if re.fullmatch(_NUMBER, text, re.ASCII):
        seconds = float(text) * 60
    elif match := _CLOCK.fullmatch(text):
        seconds = _weighted_sum(match, (3600, 60, 1))
    elif match := _UNITS.fullmatch(text.replace(" ", "")):
        seconds = _weighted_sum(match, (86400, 3600, 60, 1))
    else:
        return None
    return seconds if 0 < seconds <= 30 * 86400 else None


def _weighted_sum(match: re.Match[str], units: tuple[int, ...]) -> float:
    return sum(float(part or 0) * unit for part, unit in zip(match.groups(), units, strict=True))


def parse_size(dimension: str, text: str) -> float | None:
    """Tonnes for a weight or an axle load, else metres; None if the text cannot be read.

    Of several values the lowest counts, and one that states no limit is infinite.
    """
    return _lowest(text, lambda part: _one_size(part, dimension in ("weight", "axleload")))


def _one_size(text: str, is_mass: bool) -> float | None:
    if text in _NO_SIZE_LIMIT:
        return math.inf
    if not is_mass and (match := _FEET.fullmatch(text)):
        return _weighted_sum(match, (12, 1)) * _METERS_PER_UNIT["in"]
    units = _TONNES_PER_UNIT if is_mass else _METERS_PER_UNIT
    if (match := _AMOUNT.fullmatch(text)) and match[2] in units:
        # A comma is a decimal mark, unless it sets off thousands.
        number = re.sub(r",(?=\d{3}\Z)", "", match[1]).replace(",", ".")
        return float(number) * units[match[2]]
    return None
