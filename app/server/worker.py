"""A worker process: serves requests, and changes oracle when the supervisor says so.

Each message on the channel is one byte. To the worker it means "serve this", with a verified
file's descriptor attached, or with none to serve nothing. The reply means that it does, and that no
request reads the earlier file any more.
"""

import asyncio
import gc
import os
import socket
import sys
from pathlib import Path
from time import monotonic

import uvicorn

from app.api.application import Application
from app.http.logs import log_exception
from app.http.service import Version
from app.server.connection import Connection
from app.server.warming import warm_up
from oracle_core import Oracle

MESSAGE = b"!"
BACKLOG = 2048

# While a job runs Python code, the event loop waits this long for the GIL after each system call.
_SWITCH_SECONDS = 0.0002

# Before connections are closed, busy ones are told to: their next request may be on its way.
_FAREWELL_SECONDS = 0.2


def open_warm(path: Path, descriptor: int) -> Oracle:
    """Map a file that has been verified."""
    oracle = Oracle.open(path, verify=False, descriptor=descriptor)
    warm_up(oracle)
    return oracle


class Worker(uvicorn.Server):
    def __init__(self, application: Application, path: Path, channel: socket.socket) -> None:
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
        self._path = path
        self._channel = channel

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        if not await self._follow_order():
            self.should_exit = True
            return
        await super().startup(sockets)
        self._channel.send(MESSAGE)
        self._chores = [asyncio.create_task(self._obey()), asyncio.create_task(self._sweep())]

    async def _obey(self) -> None:
        try:
            while await self._follow_order():
                self._channel.send(MESSAGE)
        except ConnectionError:
            pass
        except Exception:
            log_exception("worker cannot change oracle")
        self.should_exit = True

    async def _follow_order(self) -> bool:
        """False if the supervisor has gone."""
        await _readable(self._channel)
        message, descriptors, _, _ = socket.recv_fds(self._channel, 1, 1)
        if not message:
            return False
        version = None
        for descriptor in descriptors:
            version = Version(await asyncio.to_thread(open_warm, self._path, descriptor))
            os.close(descriptor)
        earlier, self._service.version = self._service.version, version
        while earlier is not None and earlier.readers:
            await asyncio.sleep(0.01)
        del earlier
        gc.collect()  # a cycle would keep the earlier file mapped
        return True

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
