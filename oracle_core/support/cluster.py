"""A Dask cluster, for work that outgrows one machine."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

from oracle_core.errors import OptionError
from oracle_core.support.extras import required

_CONNECT_SECONDS = 10

_CLIENT: ContextVar[Any] = ContextVar("cluster", default=None)


@contextmanager
def cluster_client(scheduler: Any) -> Iterator[Any]:
    """Given a scheduler's address, a client for the block; given a client, that client."""
    distributed = required("distributed", "a scheduler", "dask")
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if not isinstance(scheduler, str):
        raise OptionError(f"scheduler is an address or a Dask client, not {scheduler!r:.60}")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OptionError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        yield client


@contextmanager
def using_cluster(scheduler: Any) -> Iterator[None]:
    """Sets the cluster on which the build within runs its tasks. None keeps them here."""
    with nullcontext() if scheduler is None else cluster_client(scheduler) as client:
        token = _CLIENT.set(client)
        try:
            yield
        finally:
            _CLIENT.reset(token)


def current_cluster() -> Any:
    """Its client, or None."""
    return _CLIENT.get()
