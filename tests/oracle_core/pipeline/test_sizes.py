import numpy as np
import pytest

from oracle_core.errors import OptionError
from oracle_core.support.sizes import duration_text, parse_size, size_text


@pytest.mark.parametrize(
    ("size", "count"),
    [
        ("500MB", 500_000_000),
        ("2 gb", 2_000_000_000),
        ("1.5GiB", 3 << 29),
        ("512Mi", 1 << 29),
        (".5k", 500),
        ("4.35MB", 4_350_000),
        ("1234", 1234),
        ("12 B", 12),
        (np.int64(7), 7),
        (2e9, 2_000_000_000),
    ],
)
def test_sizes_are_read(size, count):
    assert parse_size(size) == count


@pytest.mark.parametrize(
    "size", ["", "MB", "-5MB", "0", "1,5GB", "5 iB", "2GBs", "9" * 5000, 0, -1, True, np.nan, [1]]
)
def test_other_sizes_are_refused(size):
    with pytest.raises(OptionError, match="such as 500MB"):
        parse_size(size)


def test_a_printed_size_is_enough_as_a_budget():
    for count in [1, 999, 1000, 1001, 999_001, *np.geomspace(1, 1e14, 300).astype(int).tolist()]:
        assert count <= parse_size(size_text(count)) <= 1.01 * count


def test_durations_have_two_digits():
    texts = [duration_text(seconds) for seconds in (1.234e-7, 2.5e-4, 0.0349, 12.3, 90, 7200)]
    assert texts == ["0.12 µs", "250 µs", "35 ms", "12 s", "1.5 min", "2 h"]
