import random
from urllib.parse import unquote

from app.server.escapes import unquoted


def test_it_equals_the_standard_librarys():
    rng = random.Random(0)
    parts = ["%41", "%c3", "%A9", "%25", "%5C", "%00", "\\", "\\x41", "\\n", "x", "1", "+"]
    for _ in range(5000):
        text = "".join(rng.choices(parts, k=rng.randrange(8)))
        assert unquoted(text.encode()) == unquote(text)


def test_a_lone_percent_sign_is_kept():
    assert unquoted(b"/100%/4%2") == "/100%/4%2"
