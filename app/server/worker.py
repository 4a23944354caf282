"""A worker process: serves requests, and changes oracle when the supervisor says so.

Each message on the channel is one byte, the position of a profile. To the worker it means "serve
this as that profile", with a verified file's descriptor attached, or with none to serve nothing.
The reply means that it does, and that no request reads the profile's earlier file any more.
"""

import asyncio
import gc
import os
import socket
import sys
from collections.abc import Mapping
from pathlib import Path
from time import monotonic
from typing import NamedTuple

import uvicorn

from app.api.application import Application
from app.http.logs import log_exception
from app.http.service import Version
from app.server.connection import Connection
from app.server.warming import warm_up
from oracle_core import Oracle

BACKLOG = 2048

# While a job runs Python code, the event loop waits this long for the GIL after each system call.
_SWITCH_SECONDS = 0.0002
# A full collection holds the GIL while it walks every object of the running jobs, so it is rare.
_COLLECTION_THRESHOLDS = 700, 10, 1000

# Before connections are closed, busy ones are told to: their next request may be on its way.
_FAREWELL_SECONDS = 0.2


class _Order(NamedTuple):
    position: int
    descriptors: list[int]


def open_warm(path: Path, descriptor: int) -> Oracle:
    """Map a file that has been verified."""
    oracle = Oracle.open(path, verify=False, descriptor=descriptor)
    warm_up(oracle)
    return oracle


class Worker(uvicorn.Server):
    def __init__(
        self, application: Application, paths: Mapping[str, Path], channel: socket.socket
    ) -> None:
        settings = application.service.settings
        config = uvicorn.Config(
            application,
            http=Connection,
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            backlog=BACKLOG,
            workers=1,
            timeout_keep_alive=settings.keep_alive,  # type: ignore[arg-type]
            timeout_lame_duck=_FAREWELL_SECONDS,  # type: ignore[arg-type]
            timeout_graceful_shutdown=settings.shutdown_timeout,  # type: ignore[arg-type]
        )
        super().__init__(config)
        self._service = application.service
        self._paths = paths
        self._turns = [asyncio.Lock() for _ in paths]  # a profile's orders are followed in order
        self._channel = channel

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        gc.set_threshold(*_COLLECTION_THRESHOLDS)
        for _ in self._paths:
            order = await self._next_order()
            if order is None:
                self.should_exit = True
                return
            await self._follow(order)
        self._service.jobs.memory.start_measuring()
        await super().startup(sockets)
        self._channel.send(bytes(range(len(self._paths))))
        self._chores = [asyncio.create_task(self._obey()), asyncio.create_task(self._sweep())]

    async def _obey(self) -> None:
        """One profile may wait for a long job, and the others do not wait with it."""
        try:
            async with asyncio.TaskGroup() as orders:
                while order := await self._next_order():
                    orders.create_task(self._follow_and_reply(order))
                self.should_exit = True
        except* ConnectionError:
            pass
        except* Exception:
            log_exception("worker cannot change oracle")
        self.should_exit = True

    async def _next_order(self) -> _Order | None:
        """None if the supervisor has gone."""
        await _readable(self._channel)
        message, descriptors, _, _ = socket.recv_fds(self._channel, 1, 1)
        return _Order(message[0], descriptors) if message else None

    async def _follow_and_reply(self, order: _Order) -> None:
        async with self._turns[order.position]:
            await self._follow(order)
            self._channel.send(bytes([order.position]))

    async def _follow(self, order: _Order) -> None:
        profile, path = list(self._paths.items())[order.position]
        version, versions = None, self._service.versions
        for descriptor in order.descriptors:
            version = Version(await asyncio.to_thread(open_warm, path, descriptor))
            os.close(descriptor)
        earlier, versions[profile] = versions[profile], version
        while earlier is not None and earlier.readers:
            await asyncio.sleep(0.01)
        del earlier
        gc.collect()  # a cycle would keep the earlier file mapped

    async def _sweep(self) -> None:
        settings = self._service.settings
        while True:
            await asyncio.sleep(min(settings.client_timeout, settings.keep_alive, 4.0) / 4)
            now = monotonic()
            for connection in list(self.server_state.connections):
                if isinstance(connection, Connection):
                    connection.drop_if_stalled(now)


async def _readable(channel: socket.socket) -> None:
    loop, event = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(channel, event.set)
    try:
        await event.wait()
    finally:
        loop.remove_reader(channel)
