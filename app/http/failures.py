"""What can go wrong in the service, beside the errors of `oracle_core` and of the limits."""

from oracle_core.errors import OracleError


class NoCoordinatesError(OracleError):
    def __str__(self) -> str:
        return "this graph has no coordinates, so places must be vertex ids"


class BusyError(Exception):
    """The worker holds as many large requests as it may."""


class NotReadyError(Exception):
    """There is no oracle that can be trusted."""
