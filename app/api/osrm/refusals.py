"""OSRM's errors: status 400, a `code` and a `message`."""

from typing import Literal

from app.http.failures import UnknownProfileError
from app.http.limits import LimitError
from oracle_core.errors import OracleError
from oracle_core.geo import FarPointError, NoRouteError, PointError

Code = Literal[
    "InvalidUrl",
    "InvalidService",
    "InvalidVersion",
    "InvalidQuery",
    "InvalidOptions",
    "InvalidValue",
    "NoSegment",
    "NoRoute",
    "NoTrips",
    "NoMatch",
    "TooBig",
]


class OsrmError(OracleError):
    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


REFUSED = OsrmError, PointError, NoRouteError, LimitError, UnknownProfileError


def refusal(
    error: OsrmError | PointError | NoRouteError | LimitError | UnknownProfileError,
) -> dict[str, str]:
    if isinstance(error, OsrmError):
        return {"code": error.code, "message": str(error)}
    if isinstance(error, LimitError):
        return {"code": "TooBig", "message": str(error)}
    if isinstance(error, UnknownProfileError):
        return {"code": "InvalidUrl", "message": f"Unknown profile: {error}."}
    if isinstance(error, NoRouteError):
        message = f"No route from coordinate {error.source} to {error.target}."
        return {"code": "NoRoute", "message": message}
    if isinstance(error, FarPointError):
        # Clients read the coordinate's number from these first words, which are OSRM's.
        message = f"Could not find a matching segment for coordinate {error.index}: {error}."
        return {"code": "NoSegment", "message": message}
    return {"code": "InvalidValue", "message": f"Invalid coordinate {error.index}: {error}."}
