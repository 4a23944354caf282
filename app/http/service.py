"""What the requests of one worker share, and how each of them holds one version of the oracle."""

from app.http.access import Access, Headers
from app.http.jobs import Jobs
from app.http.logs import log
from app.http.metrics import Metrics, section_of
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
    """`version` is replaced, and its readers are counted, on the event loop only."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self.settings = settings
        self.metrics = metrics
        self.access = Access(settings.api_keys, settings.cors_origins, _EXPOSED_HEADERS)
        self.jobs = Jobs(settings.job_threads, settings.max_jobs)
        self.version: Version | None = None

    def common_headers(self, version: Version | None, request_headers: Headers) -> Headers:
        cors = self.access.cors_headers(request_headers)
        return cors if version is None else [version.header, *cors]

    def record(self, method: str, path: str, status: int, seconds: float) -> None:
        self.metrics.record(method, section_of(path), status, seconds)
        if self.settings.access_log:
            log("request", method=method, path=path[:200], status=status, seconds=round(seconds, 6))
