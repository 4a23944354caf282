"""What a route may use while it answers one request."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from starlette.requests import ClientDisconnect, Request
from starlette.types import Receive

from app.http.budgets import OverrunError
from app.http.failures import BusyError, NotReadyError
from app.http.service import Service, Version
from oracle_core import Oracle
from oracle_core.errors import OptionError

_Result = TypeVar("_Result")

SCOPE_KEY = "oracle.context"
OVERRAN_KEY = "oracle.overran"  # in a scope: a short cut has had this request's time on the loop

_BODIES_SHARE = 0.25  # of a worker's memory; the rest is for the work that they ask for
_SMALL_BODY_BYTES = 64 << 10


class Context:
    """Holds one version of the oracle, from its first use until the answer is ready."""

    def __init__(self, service: Service, receive: Receive, overran: bool) -> None:
        self.service = service
        self.limits = service.settings.limits
        self.profile_word: str | None = None
        self._receive = receive
        self._overran = overran
        self._held: dict[str, Version | None] = {}
        self._body_bytes = 0

    @property
    def profile(self) -> str:
        return self.service.profiles.meant_by(self.profile_word)

    @property
    def oracle(self) -> Oracle:
        return self.hold(self.profile).oracle

    async def compute(self, work: Callable[[], _Result]) -> _Result:
        """Does all that may take long, on the loop if it proves short and on a thread if not.

        The work must reach a `checkpoint` before each long step and each large allocation. It may
        be ended at any of them, and begun again, so it must change nothing outside itself.
        """
        if not self._held:
            self.hold(self.profile)
        if not self._overran:
            with suppress(OverrunError):
                return self.service.loop_budget.run(work)
            self._overran = True
        job = asyncio.create_task(self.service.jobs.run(work))
        leaving = asyncio.create_task(self._until_client_leaves())
        leaving.add_done_callback(lambda _: job.cancel())
        try:
            return await job
        except asyncio.CancelledError:
            if leaving.done():
                raise ClientDisconnect from None
            raise
        finally:
            leaving.cancel()

    def choose(self, word: str | None) -> None:
        """For a profile that is named in the body, after `hold_all`."""
        meant_by = self.service.profiles.meant_by
        if word and self.profile_word and meant_by(word) != self.profile:
            raise OptionError("the URL and the body name different profiles")
        self.profile_word = word or self.profile_word

    def keep_body_bytes(self, count: int) -> None:
        """Counts them against the worker's memory. A small body, or the only one, always fits."""
        memory = self.service.jobs.memory
        self._body_bytes += count
        memory.body_bytes += count
        is_crowded = memory.body_bytes > max(_BODIES_SHARE * memory.limit, self._body_bytes)
        if is_crowded and self._body_bytes > _SMALL_BODY_BYTES:
            raise BusyError("This worker holds as many large bodies as it may; try again shortly.")

    def hold(self, profile: str) -> Version:
        version = self._take(profile)
        if version is None:
            raise NotReadyError("The oracle file was overwritten, and no sound one has come.")
        return version

    def hold_all(self) -> None:
        """Or only the one that the URL names."""
        for profile in [self.profile] if self.profile_word else self.service.versions:
            self._take(profile)

    def release(self) -> Version | None:
        """Let go, and return the version that the answer is from."""
        held, self._held = self._held, {}
        for version in filter(None, held.values()):
            version.readers -= 1
        self.service.jobs.memory.body_bytes -= self._body_bytes
        self._body_bytes = 0
        profile = self.service.profiles.find(self.profile_word)
        return None if profile is None else held.get(profile, self.service.versions[profile])

    def _take(self, profile: str) -> Version | None:
        if profile not in self._held:
            self._held[profile] = version = self.service.versions[profile]
            if version is not None:
                version.readers += 1
        return self._held[profile]

    async def _until_client_leaves(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass


def context_of(request: Request) -> Context:
    context: Context = request.scope[SCOPE_KEY]
    return context
