"""How large a request may be."""

from dataclasses import dataclass, fields

from app.http.setting_fields import flag_of, option, variable_of
from oracle_core.errors import OracleError


class LimitError(OracleError):
    """A request is larger than the operator allows."""

    def __init__(self, message: str, setting: str, limit: int) -> None:
        super().__init__(message)
        self.setting = setting
        self.limit = limit


@dataclass(frozen=True)
class Limits:
    max_body_bytes: int = option(16 << 20, "bytes in a request body")
    max_nesting: int = option(16, "levels of nesting in a request body", least=4)
    max_pairs: int = option(250_000, "pairs in a batch")
    max_cells: int = option(4_000_000, "cells in a matrix")
    max_closest_pairs: int = option(100_000_000, "sources times targets to find the closest among")
    max_isochrones: int = option(20, "limits in a request for isochrones")
    max_stops: int = option(2_000, "points in a route")
    max_tour_stops: int = option(1_000, "points in a trip")
    max_trace_points: int = option(10_000, "points in a trace to be matched")
    max_url_bytes: int = option(256 << 10, "bytes in a URL", least=64)
    max_memory_bytes: int = option(
        600_000_000, "bytes of memory for the requests of one worker", least=1 << 20
    )

    def check(self, name: str, amount: int) -> None:
        """Raise a `LimitError` if `amount` is above the limit called `name`."""
        if amount > getattr(self, name):
            raise self.error(name)

    def error(self, name: str) -> LimitError:
        limit: int = getattr(self, name)
        counted = next(field.metadata["help"] for field in fields(self) if field.name == name)
        message = (
            f"This server allows at most {limit:,} {counted}. "
            f"The limit is set by {flag_of(name)} or {variable_of(name)}."
        )
        return LimitError(message, variable_of(name), limit)
