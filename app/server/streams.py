"""The two directions of a connection, where uvicorn's own handling would not do."""

import asyncio
import socket
from collections.abc import Callable

from uvicorn.protocols.http.flow_control import FlowControl
from uvicorn.protocols.http.httptools_impl import RequestResponseCycle

_START_OF_ANY_ANSWER = b"HTTP/1.1 "
_LOOK_SECONDS = 0.05
_PROBE_BACKOFF = 3  # the nine bytes last for five minutes


class Inflow(FlowControl):
    """Reads no more while there is a backlog of bytes that wait for the parser."""

    def __init__(self, transport: asyncio.Transport) -> None:
        super().__init__(transport)
        self.backlog = bytearray()
        self._is_wanted = True

    def pause_reading(self) -> None:
        self._is_wanted = False
        self.adjust()

    def resume_reading(self) -> None:
        self._is_wanted = True
        self.adjust()

    def adjust(self) -> None:
        if self._is_wanted and not self.backlog:
            super().resume_reading()
        else:
            super().pause_reading()


class ProbingTransport:
    """Finds out whether a client that cannot be heard is still waiting for its answer.

    One that has shut only its own side looks just like one that has left, until something is
    written: the one that has left then resets the connection. So the first bytes of the answer,
    which are always the same, are sent ahead one at a time. This stands in for the request's
    transport, and leaves them out of the answer itself.
    """

    def __init__(self, cycle: RequestResponseCycle, call_later: Callable[..., object]) -> None:
        self._transport, self._cycle, self._call_later = cycle.transport, cycle, call_later
        self.close, self.is_closing = self._transport.close, self._transport.is_closing
        self._sent_ahead = 0
        call_later(_LOOK_SECONDS, self._look, 1, 1)

    def write(self, data: bytes) -> None:
        self._transport.write(data[self._sent_ahead :])
        self._sent_ahead = 0

    def _look(self, looks: int, next_probe: int) -> None:
        if self._cycle.response_started or self.is_closing():
            return
        if self._transport.get_extra_info("socket").getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            self._transport.abort()
            return
        if looks == next_probe and self._sent_ahead < len(_START_OF_ANY_ANSWER):
            self._transport.write(_START_OF_ANY_ANSWER[self._sent_ahead :][:1])
            self._sent_ahead += 1
            next_probe *= _PROBE_BACKOFF
        self._call_later(_LOOK_SECONDS, self._look, looks + 1, next_probe)
