"""What can go wrong in the service, beside the errors of `oracle_core` and of the limits."""

from oracle_core.errors import OracleError


class NoCoordinatesError(OracleError):
    def __str__(self) -> str:
        return "this graph has no coordinates, so places must be vertex ids"


class BusyError(Exception):
    """The worker has no room for a large request just now."""


class NotReadyError(Exception):
    """There is no oracle that can be trusted."""


class UnsupportedEncodingError(OracleError):
    """A body is packed in a way that the service does not unpack."""


class UnknownProfileError(OracleError):
    def __init__(self, word: str, profiles: list[str]) -> None:
        super().__init__(f"this server has no profile {word!r:.40}; it has {', '.join(profiles)}")
        self.profiles = profiles
