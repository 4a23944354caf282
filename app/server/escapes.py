"""Percent-decoding for URLs so long that `urllib`'s loop in Python would hold the event loop."""


def unquoted(text: bytes) -> str:
    """By way of Python's own escapes, which are decoded in C. Malformed text stays as it is."""
    marked = text.replace(b"\\", b"%5c").replace(b"%", b"\\x")
    try:
        return marked.decode("unicode_escape").encode("latin-1").decode(errors="replace")
    except UnicodeDecodeError:
        return text.decode("latin-1")
