"""What an operator can set. Each field is an option of `serve` and an ORACLE_* variable."""

from dataclasses import dataclass, field

from app.http.limits import Limits
from app.http.setting_fields import option


@dataclass(frozen=True)
class Settings:
    host: str = option("127.0.0.1", "address to listen on")
    port: int = option(8000, "port to listen on, or 0 for any free one", least=0)
    metrics_port: int = option(0, "a second port, on which /metrics needs no key", least=0)
    root_path: str = option("", "a prefix, such as /routing, that paths may begin with")
    workers: int = option(1, "worker processes")
    job_threads: int = option(2, "large requests that each worker computes at once")
    max_jobs: int = option(32, "large requests that each worker holds, running or waiting")
    client_timeout: float = option(10.0, "seconds that a client may stall", least=0.1)
    keep_alive: float = option(75.0, "seconds that an idle connection stays open", least=0.1)
    shutdown_timeout: float = option(25.0, "seconds given to requests after SIGTERM", least=0)
    reload_interval: float = option(1.0, "seconds between looks at the file; 0 for none", least=0)
    private_copy: bool = option(False, "serve a copy in memory, not the file itself")
    cors_origins: tuple[str, ...] = option(("*",), "origins that browsers may call from")
    api_keys: tuple[str, ...] = option((), "keys of which a request needs one", secret=True)
    access_log: bool = option(False, "log every request")
    shortcuts: bool = option(True, "answer simple requests without FastAPI's machinery")
    limits: Limits = field(default_factory=Limits)
