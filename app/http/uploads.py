"""A request's body: received within the limits, and unpacked within the same ones."""

import zlib
from typing import NamedTuple

from starlette.requests import Request

from app.http.context import Context
from app.http.failures import UnsupportedEncodingError
from app.http.limits import Limits
from oracle_core.errors import OptionError
from oracle_core.support.checkpoints import checkpoint

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_IS_PACKED = {"": False, "identity": False, "gzip": True, "x-gzip": True}
_GZIP_ONLY = 16 + zlib.MAX_WBITS
_PACKED_BYTES_AT_ONCE, _UNPACKED_BYTES_AT_ONCE = 16 << 10, 128 << 10
_PIECE_BYTES = 64 << 10


class Upload(NamedTuple):
    received: list[bytes]  # in pieces, since to grow one buffer would copy it on the event loop
    is_packed: bool
    limits: Limits

    def content(self) -> bytes | bytearray:
        """Part of the request's work, since it may take long."""
        if len(self.received) != 1:
            checkpoint(memory=sum(map(len, self.received)))
            self.received[:] = [b"".join(self.received)]
        content = _unpacked(self.received[0], self.limits) if self.is_packed else self.received[0]
        if content.startswith(_BYTE_ORDER_MARK):
            return content.replace(_BYTE_ORDER_MARK, b" " * len(_BYTE_ORDER_MARK), 1)
        return content


async def receive_upload(request: Request, context: Context) -> Upload:
    encoding = ",".join(request.headers.getlist("content-encoding")).strip().lower()
    if encoding not in _IS_PACKED:
        raise UnsupportedEncodingError(f"a body is plain or gzip, not {encoding!r:.40}")
    context.limits.check("max_body_bytes", int(request.headers.get("content-length", 0)))
    received, piece, size = [], bytearray(), 0
    async for chunk in request.stream():
        size += len(chunk)
        context.limits.check("max_body_bytes", size)
        context.keep_body_bytes(len(chunk))
        piece += chunk
        if len(piece) >= _PIECE_BYTES:
            received.append(bytes(piece))
            piece.clear()
            await context.service.loop_budget.own_turn()
    return Upload([*received, bytes(piece)], _IS_PACKED[encoding], context.limits)


def _unpacked(packed: bytes, limits: Limits) -> bytearray:
    """A gzip file is one member or several in a row."""
    content, member = bytearray(), zlib.decompressobj(_GZIP_ONLY)
    try:
        for start in range(0, len(packed), _PACKED_BYTES_AT_ONCE):
            rest = packed[start : start + _PACKED_BYTES_AT_ONCE]
            while rest:
                checkpoint()
                if member.eof:
                    member = zlib.decompressobj(_GZIP_ONLY)
                content += member.decompress(rest, _UNPACKED_BYTES_AT_ONCE)
                limits.check("max_body_bytes", len(content))
                rest = member.unused_data if member.eof else member.unconsumed_tail
    except zlib.error:
        raise OptionError("the body is not gzip, or is damaged") from None
    if not member.eof:
        raise OptionError("the body ends before its gzip stream does")
    return content
