"""Why a point could not be placed on the network, or reached."""

from collections.abc import Iterator
from contextlib import contextmanager

from oracle_core.errors import OracleError


class PointError(OracleError):
    """A point is not a position: it is not two finite numbers, or not a longitude and latitude.

    `index` is its place in the list that it came in. `swapped` says that it would land on the map
    with its two numbers exchanged. In a query with two lists, `list_name` says which it was, and
    the message is `reason` after both: `sources[3]: the point ...`.
    """

    def __init__(
        self, message: str, point: object = None, index: int = 0, swapped: bool = False
    ) -> None:
        super().__init__(message)
        self.reason = message
        self.list_name: str | None = None
        self.point = point
        self.index = index
        self.swapped = swapped

    def __str__(self) -> str:
        return f"{self.list_name}[{self.index}]: {self.reason}" if self.list_name else self.reason


class FarPointError(PointError):
    """No edge that a point may snap to is within the radius."""


@contextmanager
def naming_the_list(name: str) -> Iterator[None]:
    try:
        yield
    except PointError as error:
        error.list_name = name
        raise


class NoRouteError(OracleError):
    """No route leads from one place to another. Both are positions in the list of places."""

    def __init__(self, source: int, target: int) -> None:
        super().__init__(source, target)
        self.source, self.target = source, target

    def __str__(self) -> str:
        return f"there is no route from place {self.source} to place {self.target}"
