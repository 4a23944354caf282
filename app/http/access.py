"""Who may call: API keys, and the origins of browsers."""

import hashlib
import hmac
from collections.abc import Sequence
from urllib.parse import unquote_to_bytes

Headers = list[tuple[bytes, bytes]]

_KEY_PARAMETER = b"api_key="
_PREFLIGHT = [
    (b"access-control-allow-methods", b"GET, HEAD, POST"),
    (b"access-control-max-age", b"86400"),
]


class Access:
    def __init__(self, keys: Sequence[str], origins: Sequence[str], exposed: Sequence[str]) -> None:
        # Digests have one length, so comparing them does not tell the length of a key either.
        self._digests = [hashlib.sha256(key.encode()).digest() for key in keys]
        self._origins = {origin.rstrip("/").lower().encode() for origin in origins}
        self._exposed = (b"access-control-expose-headers", ", ".join(exposed).encode())
        self._for_anyone = [(b"access-control-allow-origin", b"*"), self._exposed]

    def admits(self, headers: Headers, key_in_query: bytes | None) -> bool:
        if not self._digests:
            return True
        offered = [key_in_query, header_value(headers, b"x-api-key"), _bearer_token(headers)]
        digests = [hashlib.sha256(key).digest() for key in offered if key]
        matches = [hmac.compare_digest(one, known) for one in digests for known in self._digests]
        return any(matches)

    def cors_headers(self, headers: Headers) -> Headers:
        if b"*" in self._origins:
            return self._for_anyone
        if not self._origins:
            return []
        origin = header_value(headers, b"origin")
        if origin not in self._origins:
            return [(b"vary", b"Origin")]
        return [(b"access-control-allow-origin", origin), self._exposed, (b"vary", b"Origin")]


def preflight_headers(headers: Headers) -> Headers | None:
    """What answers a browser's preflight beside `cors_headers`; None for another request."""
    if header_value(headers, b"access-control-request-method") is None:
        return None
    asked = header_value(headers, b"access-control-request-headers")
    return [*_PREFLIGHT, (b"access-control-allow-headers", asked)] if asked else _PREFLIGHT


def split_key(query: bytes) -> tuple[bytes, bytes | None]:
    """The query string without its API key, so that no route or log sees it, and that key."""
    if query.find(_KEY_PARAMETER) < 0:  # `in` takes twice as long on bytes
        return query, None
    kept, key = [], None
    for part in query.split(b"&"):
        if part.startswith(_KEY_PARAMETER):
            key = unquote_to_bytes(part.removeprefix(_KEY_PARAMETER))
        else:
            kept.append(part)
    return b"&".join(kept), key


def header_value(headers: Headers, name: bytes) -> bytes | None:
    return next((value for key, value in headers if key == name), None)


def _bearer_token(headers: Headers) -> bytes | None:
    scheme, _, token = (header_value(headers, b"authorization") or b"").partition(b" ")
    return token.strip() if scheme.lower() == b"bearer" else None
