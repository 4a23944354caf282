"""What the module of a format declares, and what it returns."""

from collections.abc import Callable, Set
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from oracle_core.graph.edges import Edges, Vertices
from oracle_core.graph.graph import Graph
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.document import Document


class Reading(NamedTuple):
    vertices: Vertices
    edges: Edges
    unit: str = "weight"
    resolution: float | None = None  # what to round to, if the weights were computed
    crs: str = ""  # the coordinate system, if the file names one
    lon_lat: bool = False  # whether, by default, projected coordinates are turned into lon, lat


@dataclass(frozen=True)
class Reader:
    """How a format is read and recognised. Its module imports a heavy library only in `read`.

    The ways to recognise it are in the order in which `detect.py` tries them on all formats.
    """

    read: Callable[[Dataset, Options], Reading | Graph]
    options: Set[str]  # those that apply, beside `format` and `max_unpacked`
    _: KW_ONLY
    magic: bytes | None = None  # a pattern that matches the first bytes, once they are unpacked
    member: str | None = None  # a pattern for the name of one of several files in a folder or zip
    raw_suffixes: tuple[str, ...] = ()  # of binary files that have no magic
    sign: bytes | None = None  # a pattern found near the start of the text, in no other format
    # A guess from the start of the text, the options, and the format that the suffix suggests.
    resembles: Callable[[Document, Options, str | None], bool] | None = None
    suffixes: tuple[str, ...] = ()
    companions: str | None = None  # a pattern for the names of the other files that it opens
