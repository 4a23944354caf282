"""What the requests of one worker share, and how each of them holds one version of the oracle."""

import logging

from app.http.access import Access, Headers
from app.http.budgets import LoopBudget
from app.http.jobs import Jobs
from app.http.logs import log
from app.http.metrics import Metrics, section_of
from app.http.prefix import Prefix
from app.http.profiles import Profiles
from app.http.settings import Settings
from oracle_core import Oracle

VERSION_HEADER = "X-Oracle-Version"
_EXPOSED_HEADERS = [VERSION_HEADER, "Retry-After"]


class Version:
    """One oracle file, and the number of requests that are reading it."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.header = (VERSION_HEADER.lower().encode(), oracle.checksum.encode())
        self.readers = 0


class Service:
    """Versions are replaced, and their readers are counted, on the event loop only."""

    def __init__(
        self, settings: Settings, profiles: Profiles, routes: list[tuple[str, str]]
    ) -> None:
        """`routes` lists (method, section); see `section_of`."""
        self.settings = settings
        self.profiles = profiles
        self.metrics = Metrics(routes, profiles, settings.workers)
        self.prefix = Prefix(settings.root_path, {section for _, section in routes})
        self.access = Access(settings.api_keys, settings.cors_origins, _EXPOSED_HEADERS)
        self.loop_budget = LoopBudget()
        self.jobs = Jobs(settings, self._kept_bytes)
        self.versions: dict[str, Version | None] = dict.fromkeys(profiles.names)

    def _kept_bytes(self) -> int:
        versions = filter(None, self.versions.values())
        return sum(version.oracle.router.searcher.kept_bytes() for version in versions)

    def common_headers(self, version: Version | None, request_headers: Headers) -> Headers:
        cors = self.access.cors_headers(request_headers)
        return cors if version is None else [version.header, *cors]

    def record(
        self, profile: str | None, method: str, path: str, status: int, seconds: float
    ) -> None:
        self.metrics.record(profile, method, section_of(path), status, seconds)
        if self.settings.access_log:
            facts = {"method": method, "path": path[:200], "status": status}
            facts |= {"profile": profile} if profile else {}
            log("request", logging.INFO, **facts, seconds=round(seconds, 6))
