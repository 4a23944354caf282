"""Damaged files give a graph or an OracleError. ORACLE_FUZZ_ROUNDS makes the search longer."""

import os
import random
import re

import pytest

from oracle_core import OracleError, read_graph
from oracle_core.readers.pairs import read_pairs
from oracle_core.readers.places import Gazetteer
from tests.oracle_core.readers.support import SAMPLES
from tests.oracle_core.readers.test_files import GMNS, PACKERS, zipped

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = int(os.environ.get("ORACLE_FUZZ_ROUNDS", 300))
TOKENS = [
    *(bytes([byte]) for byte in b'\0\1\t\n\r "#%,-.0129;<>[]{}e\xa0\xc3\xff'),
    *(b"", b"nan", b"1e308", b"-1e-320", b"9" * 19, b"9" * 5000, b"007", b"1,000", b"1e+15"),
    *(b"null", b"true", b"[]", b"{}", b"[[]]", b'""', b"&a;", b"\\ud800", b"\xef\xbb\xbf"),
    *("²".encode(), "\N{NO-BREAK SPACE}".encode(), "\N{LINE SEPARATOR}".encode()),
]
COMPANIONS = {
    "cities.csv": 'id,lon,lat\nKöln,7,51\nBonn,7.1,50.7\n"Halle, Saale",12,51.5\n',
    "roads.gr": "p aux sp co 4\n" + "".join(f"v {n} -7353076{n} 41085396\n" for n in range(1, 5)),
    "mesh.graph": "0 0 0\n1.5 0 0\n2 2 0\n3 1 0\n",
}


def damaged(content, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        pattern = rng.choice(
            [rb"(?s).", rb"[\w.]+|\W", rb"[^\n]*\n?", rb"\[[^][]*\]|<[^>]*>|[\d.]+|(?s:.)"]
        )
        parts = re.findall(pattern, content) or [b""]
        at, action = rng.randrange(len(parts)), rng.randrange(12)
        if action == 0:
            del parts[at:]
        elif action < 3:
            del parts[at]
        elif action < 6:
            parts.insert(at, rng.choice(rng.choice([parts, TOKENS])))
        elif action == 6:
            parts = [rng.choice(TOKENS) if part == parts[at] else part for part in parts]
        else:
            parts[at] = rng.choice(rng.choice([parts, TOKENS]))
        content = b"".join(parts)
    return content


def fuzz(sample, attempt):
    """Returns the share of the damaged samples that were accepted."""
    rng, accepted = random.Random(len(sample)), 0
    for _ in range(ROUNDS):
        content = damaged(sample, rng)
        try:
            attempt(content)
            accepted += 1
        except OracleError:
            pass
        except Exception as error:
            raise AssertionError(f"{error!r} from {content!r}") from error
    return accepted / ROUNDS


@pytest.mark.parametrize("name", SAMPLES)
def test_graph_files(files, name):
    assert 0.02 < fuzz(SAMPLES[name].encode(), lambda content: files.read(name, content)) < 0.9


@pytest.mark.parametrize("name", COMPANIONS)
def test_coordinate_files(files, name):
    graph = files.write(name, SAMPLES[name])

    def attempt(content):
        read_graph(graph, coordinates=files.write("points", content))

    assert 0.02 < fuzz(COMPANIONS[name].encode(), attempt) < 0.9


@pytest.mark.parametrize("table", ["link.csv", "geometry.csv"])
def test_gmns(files, table):
    def attempt(content):
        files.read("net.zip", zipped(GMNS | {table: content}))

    assert 0.02 < fuzz(GMNS[table].encode(), attempt) < 0.9


@pytest.mark.parametrize("way", PACKERS)
def test_archives(files, way):
    packed = PACKERS[way](SAMPLES["roads.gr"].encode())
    assert fuzz(packed, lambda content: files.read("packed", content)) < 0.9


def test_lists_without_a_header(files):
    def attempt(content):
        files.read("list", content, source=1, target=2, weight=3)

    assert 0.02 < fuzz(b'# u v w\n1 2 3.5\n"a b" 4 5\n', attempt) < 0.9
    assert (
        0.02
        < fuzz(b"1,2\n3,4\n", lambda text: read_pairs(files.write("p", text), Gazetteer(str)))
        < 0.9
    )
