"""One HTTP connection: uvicorn's protocol, with bounds on time and size, and the short cuts.

A short cut answers from inside the parser's callback, with one write and no task. It takes only a
plain keep-alive GET that is admitted and succeeds; all else goes to the application unchanged.

Its answer is held until the loop has read every ready socket: writes made together cost a third
less than writes between reads. Whatever else happens on the connection sends the held answer first.

One read can hold thousands of requests or chunks. It is parsed a piece at a time, for no longer
than the loop's budget, and not at all while a request waits for its turn.
"""

import asyncio
from collections.abc import Iterable
from functools import cached_property, partial
from time import monotonic
from typing import Any
from urllib.parse import unquote

import httptools
from uvicorn.protocols.http.httptools_impl import (
    STATUS_LINE,
    HttpToolsProtocol,
    RequestResponseCycle,
)

from app.api.application import SHORTCUTS
from app.api.native.single import id_shortcut
from app.http.access import Headers, split_key
from app.http.budgets import OverrunError
from app.http.context import OVERRAN_KEY
from app.http.metrics import section_of
from app.http.problems import Code, problem
from app.http.profiles import UNNAMED, profile_word
from app.http.service import Service, Version
from app.server.escapes import unquoted
from app.server.streams import Inflow, ProbingTransport
from oracle_core import Oracle

MAX_HEADER_BYTES = 64 << 10
SLOWEST_BYTES_PER_SECOND = 16 << 10  # each so many bytes of a body earn its sender another second

_PIPELINED_SECONDS = 0.002  # of shortcuts for one connection, in one turn of the loop
_LONGEST_PARSED_URL = 65535  # httptools keeps offsets in 16 bits
_LONGEST_SHORTCUT = 1024  # of a URL; a longer one would mostly be read only to be handed on
_PIECE_BYTES = 4096
_FRAGMENT = ord("#")
_NOT_PLAIN = {b"content-length", b"transfer-encoding", b"expect"}


class Connection(HttpToolsProtocol):
    flow: Inflow

    @cached_property
    def _service(self) -> Service:
        service: Service = self.config.app.service  # type: ignore[union-attr]
        return service

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._settings = self._service.settings
        self._limits = self._settings.limits
        self._longest_shortcut = min(self._limits.max_url_bytes, _LONGEST_SHORTCUT)
        self.flow = Inflow(transport)
        self._running: RequestResponseCycle | None = None  # `cycle` is the last that has come
        self._receiving = self._in_head = self._is_half_closed = False
        self._shortcut_seconds = 0.0  # in this turn of the loop
        self._held = b""
        self._header_bytes = self._body_bytes = self._unsent_bytes = 0
        self._give_up_at = monotonic() + self._settings.client_timeout

    def data_received(self, data: bytes) -> None:
        if len(data) <= _PIECE_BYTES and not (self.flow.backlog or self.pipeline):
            self._shortcut_seconds = 0.0
            self._parse(data)
        else:
            self.flow.backlog += data
            self._parse_backlog()

    def eof_received(self) -> bool:  # type: ignore[override]
        """A client may shut its own side, and still wait for its answers."""
        self._send_held()
        self._is_half_closed = True
        self._probe()
        return self._is_working()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._running is not None and not self._running.response_complete:
            self._running.disconnected = True
            self._running.message_event.set()
        super().connection_lost(exc)

    def on_response_complete(self) -> None:
        super().on_response_complete()
        if self._is_half_closed and not self._is_working():
            self.transport.close()
        elif self.flow.backlog:
            self._parse_backlog()

    def on_message_begin(self) -> None:
        self._send_held()
        super().on_message_begin()
        self._receiving = self._in_head = True
        self._body_bytes = 0
        self._give_up_at = monotonic() + self._settings.client_timeout

    def on_url(self, url: bytes) -> None:
        """Just enough of an overlong URL is kept for the gateway to refuse it."""
        self._header_bytes -= len(url)
        self.url += url[: self._limits.max_url_bytes + 2 - len(self.url)]

    def on_headers_complete(self) -> None:
        if self._header_bytes > MAX_HEADER_BYTES and _size_of(self.headers) > MAX_HEADER_BYTES:
            self._refuse(Code.HEADERS_TOO_LARGE)
            raise ValueError("too large")  # which stops the parser
        if self.parser.should_upgrade() or (self._settings.shortcuts and self._take_shortcut()):
            self._receiving = False
        elif len(self.url) <= min(_LONGEST_PARSED_URL, self._limits.max_url_bytes):
            super().on_headers_complete()
        else:
            path, _, query = self.url.partition(b"?")
            self.url = b"/"
            super().on_headers_complete()  # schedules the application, which has not yet begun
            self.scope["path"] = unquoted(path)
            self.scope["raw_path"], self.scope["query_string"] = path, query
        self._in_head = False
        if self.pipeline:
            self._probe()

    def on_body(self, body: bytes) -> None:
        self._header_bytes = 0
        self._body_bytes += len(body)
        if self._body_bytes <= self._limits.max_body_bytes:
            earned = self._give_up_at + len(body) / SLOWEST_BYTES_PER_SECOND
            self._give_up_at = min(earned, monotonic() + self._settings.client_timeout)
        super().on_body(body)

    def on_message_complete(self) -> None:
        if self._receiving:
            super().on_message_complete()
        self._receiving = False
        self._header_bytes = 0
        self._give_up_at = monotonic() + self._settings.keep_alive

    def shutdown(self) -> None:
        """A request whose first bytes have come is in flight too."""
        self._send_held()
        if self._in_head and not self._is_answering():
            self.deadline = 0  # makes its answer the last
        else:
            super().shutdown()

    def drop_if_stalled(self, now: float) -> None:
        """Called for every connection a few times a second, in place of a timer per request."""
        unsent, before = self.transport.get_write_buffer_size(), self._unsent_bytes
        self._unsent_bytes = unsent
        if unsent != before:
            patience = self._settings.client_timeout if unsent else self._settings.keep_alive
            self._give_up_at = now + patience
        elif not unsent and self._is_working():
            self._give_up_at = max(self._give_up_at, now + self._settings.client_timeout)
        elif now > self._give_up_at:
            if unsent:
                self.transport.abort()
            elif self._receiving:
                self._refuse(Code.TIMEOUT)
            else:
                self.transport.close()

    def _parse_backlog(self) -> None:
        backlog, budget, started = self.flow.backlog, self._service.loop_budget, monotonic()
        turn_ends = started + budget.allowance()
        self._shortcut_seconds = 0.0
        while backlog and not (self.pipeline or self.transport.is_closing()):
            piece = bytes(backlog[:_PIECE_BYTES])
            del backlog[:_PIECE_BYTES]
            self._parse(piece)
            if backlog and monotonic() > turn_ends:
                self.loop.call_soon(self._parse_backlog)
                break
        budget.charge(monotonic() - started)
        if not self.transport.is_closing():
            self.flow.adjust()

    def _parse(self, data: bytes) -> None:
        self._header_bytes += len(data)  # the callbacks take away what is URL or body
        self._unset_keepalive_if_required()
        while data and not self.transport.is_closing():
            try:
                self.parser.feed_data(data)
                break
            except httptools.HttpParserUpgrade as stop:
                data = self._head_without_upgrade() + data[stop.args[0] :]
            except httptools.HttpParserError:
                self._refuse(Code.BAD_HTTP)
        if self._header_bytes > MAX_HEADER_BYTES:
            self._refuse(Code.HEADERS_TOO_LARGE)

    def _start_asgi_task(self, cycle: RequestResponseCycle, app: Any) -> None:
        self._running = cycle
        super()._start_asgi_task(cycle, app)
        if self._is_half_closed or self.pipeline:
            self._probe()

    def _probe(self) -> None:
        """For when nothing is read, so that the client could leave unnoticed."""
        cycle: Any = self._running
        if cycle and not cycle.response_started and cycle.transport is self.transport:
            cycle.transport = ProbingTransport(cycle, self.loop.call_later)

    def _head_without_upgrade(self) -> bytes:
        """Java's client offers HTTP/2 with every request, and the parser then skips the body."""
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":
            self._refuse(Code.BAD_HTTP)
        lines = _lines(header for header in self.headers if header[0] != b"upgrade")
        return b"%b %b HTTP/%b\r\n%b" % (method, self.url, version, lines)

    def _is_answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete

    def _is_working(self) -> bool:
        """Whether the client waits for us, and not we for the client."""
        return self._is_answering() and (bool(self.pipeline) or not self.cycle.more_body)

    def _take_shortcut(self) -> bool:
        started, service = monotonic(), self._service
        raw_path, _, query = self.url.partition(b"?")
        path = raw_path.decode("latin-1")
        if service.prefix.path:
            path = service.prefix.removed_from(path)
        section = section_of(path)
        if section not in SHORTCUTS or not self._is_plain(started):
            return False
        query, key = split_key(query)
        profile: str | None = UNNAMED
        if service.profiles.are_named:
            profile = service.profiles.find(profile_word(unquote(path), query))
        version = None if profile is None else service.versions[profile]
        if version is None or not service.access.admits(self.headers, key):
            return False
        body = self._shortcut_body(version.oracle, section, path, query)
        if body is None:
            return False
        own = [(b"content-length", b"%d" % len(body)), (b"content-type", b"application/json")]
        self._held = self._response(200, own, body, version)
        self.loop.call_soon(self._send_held)
        seconds = monotonic() - started
        self._shortcut_seconds += seconds
        service.record(profile, "GET", path, 200, seconds)
        return True

    def _shortcut_body(self, oracle: Oracle, section: str, path: str, query: bytes) -> bytes | None:
        try:
            if section == "/distance" and (body := id_shortcut(oracle, query)):
                return body
            work = partial(SHORTCUTS[section], oracle, self._limits, unquote(path), query)
            return self._service.loop_budget.run(work)
        except OverrunError:
            self.scope[OVERRAN_KEY] = True  # type: ignore[literal-required]
        except Exception:  # the route meets the same error, and reports it
            pass
        return None

    def _is_plain(self, now: float) -> bool:
        return (
            self.parser.get_method() == b"GET"
            and self.parser.get_http_version() == "1.1"
            and self.parser.should_keep_alive()
            and now < self.deadline
            and self._shortcut_seconds < _PIPELINED_SECONDS
            and len(self.url) <= self._longest_shortcut
            and _FRAGMENT not in self.url
            and _NOT_PLAIN.isdisjoint(dict(self.headers))
            and not (self.flow.write_paused or self.transport.is_closing() or self._is_answering())
        )

    def _refuse(self, code: Code) -> None:
        """Close the connection, saying why unless another answer is due or has been given."""
        self._send_held()
        if self.transport.is_closing():
            return
        in_body = self._receiving and not self._in_head
        taken = (self.cycle.response_started or self.pipeline) if in_body else self._is_answering()
        if not taken:
            response = problem(code)
            self.headers = self.headers or []
            own = [*response.raw_headers, (b"connection", b"close")]
            version = self._service.versions.get(UNNAMED)
            self.transport.write(self._response(code.status, own, bytes(response.body), version))
            if not in_body:  # else the gateway counts it, as a client that left
                self._service.record(None, "", "", code.status, 0.0)
        self.transport.close()

    def _send_held(self) -> None:
        if self._held and not self.transport.is_closing():
            self.transport.write(self._held)
        self._held = b""

    def _response(self, status: int, own: Headers, body: bytes, version: Version | None) -> bytes:
        common = self._service.common_headers(version, self.headers)
        lines = _lines((*self.server_state.default_headers, *own, *common))
        return b"".join((STATUS_LINE[status], lines, body))


def _lines(headers: Iterable[tuple[bytes, bytes]]) -> bytes:
    return b"\r\n".join([*map(b": ".join, headers), b"\r\n"])


def _size_of(headers: Headers) -> int:
    return sum(len(name) + len(value) for name, value in headers)
