"""Whom the tags of a way or a node admit: by their access keys, and by the vehicle's size."""

from enum import IntEnum

from oracle_core.readers.osm.patterns import Tags
from oracle_core.readers.osm.profile import Profile
from oracle_core.readers.osm.values import parse_size

_SIZE_KEYS = {
    "height": ("maxheight", "maxheight:physical"),
    "width": ("maxwidth", "maxwidth:physical"),
    "length": ("maxlength",),
    "weight": ("maxweight", "maxweightrating"),
    "axleload": ("maxaxleload",),
}
_WAY_WIDTHS = ("width", "est_width")


class Permission(IntEnum):
    CLOSED = 0
    ENDS_ONLY = 1  # a trip may begin or end here, but not pass through
    OPEN = 2


def size_keys(profile: Profile) -> set[str]:
    """The keys that `AccessTags.fits` looks at, but for their directions."""
    suffixes = ["", *(f":{vehicle}" for vehicle in profile.vehicles)]
    keys = {
        key + suffix for name in profile.size for key in _SIZE_KEYS[name] for suffix in suffixes
    }
    return keys.union(_WAY_WIDTHS if "width" in profile.size else ())


class AccessTags:
    """The tags of one element, and the notes made while reading them."""

    def __init__(self, tags: Tags, profile: Profile) -> None:
        self.tags = tags
        self.profile = profile
        self.notes: list[str] = []

    def access(self, names: list[str], direction: str | None = None) -> Permission | None:
        """What the first of these keys to have a readable value says."""
        for key in _directed(names, direction):
            if key in self.tags:
                verdicts = [self.meaning(value.strip()) for value in self.tags[key].split(";")]
                if known := [verdict for verdict in verdicts if verdict is not None]:
                    return max(known)
                self.notes.append("unreadable access tags ignored")
        return None

    def meaning(self, value: str) -> Permission | None:
        if value in self.profile.open:
            return Permission.OPEN
        if value in self.profile.ends_only:
            return Permission.ENDS_ONLY
        return Permission.CLOSED if value in self.profile.closed else None

    def fits(self, direction: str | None = None) -> bool:
        """Whether the vehicle is within every limit. Only a way has a direction."""
        for dimension, size in self.profile.size.items():
            limits = [self._limit(dimension, key, direction) for key in _SIZE_KEYS[dimension]]
            if any(limit is not None and size > limit for limit in limits):
                return False
            # A signed limit is the widest vehicle allowed; the road itself must be wider.
            if dimension == "width" and direction and not any(limits):
                width = self._first_size(dimension, list(_WAY_WIDTHS))
                if width is not None and size >= width:
                    return False
        return True

    def _limit(self, dimension: str, key: str, direction: str | None) -> float | None:
        keys = [*(f"{key}:{vehicle}" for vehicle in self.profile.vehicles), key]
        return self._first_size(dimension, _directed(keys, direction))

    def _first_size(self, dimension: str, keys: list[str]) -> float | None:
        for key in keys:
            if key in self.tags:
                if size := parse_size(dimension, self.tags[key]):
                    return size
                self.notes.append("unreadable limits of size ignored")
        return None


def _directed(keys: list[str], direction: str | None) -> list[str]:
    return [each for key in keys for each in (f"{key}:{direction}", key)] if direction else keys
