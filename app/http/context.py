"""What a route may use while it answers one request."""

from collections.abc import Callable
from typing import TypeVar

from starlette.requests import Request

from app.http.failures import NotReadyError
from app.http.service import Service, Version
from oracle_core import Oracle

_Result = TypeVar("_Result")

SCOPE_KEY = "oracle.context"

# Up to this many queries take less time than a few ordinary requests, even on a slow layout.
INLINE_COST = 128


class Context:
    """Holds one version of the oracle, from its first use until the answer is ready."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.limits = service.settings.limits
        self._version: Version | None = None

    @property
    def oracle(self) -> Oracle:
        return self.hold().oracle

    async def compute(self, cost: int, function: Callable[[], _Result]) -> _Result:
        """Call a function that is worth `cost` distance queries; off the loop if that is many."""
        self.hold()
        if cost <= INLINE_COST:
            return function()
        return await self.service.jobs.run(function)

    def release(self) -> Version | None:
        """Let go, and return the version that the answer is from."""
        held, self._version = self._version, None
        if held is None:
            return self.service.version
        held.readers -= 1
        return held

    def hold(self) -> Version:
        if self._version is None:
            if self.service.version is None:
                raise NotReadyError("The oracle file was overwritten, and no sound one has come.")
            self._version = self.service.version
            self._version.readers += 1
        return self._version


def context_of(request: Request) -> Context:
    context: Context = request.scope[SCOPE_KEY]
    return context
