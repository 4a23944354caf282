"""The tracks of Kubička et al., "Dataset for testing and training of map-matching algorithms"."""

import io
import tarfile
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Track(NamedTuple):
    name: str
    nodes: np.ndarray  # lon, lat
    arcs: np.ndarray  # from, to
    fixes: np.ndarray  # lon, lat, seconds
    route: np.ndarray  # the true one, as rows of `arcs`

    def meters(self, ends):
        start, end = np.radians(self.nodes[np.transpose(ends)])
        east = (end[:, 0] - start[:, 0]) * np.cos((start[:, 1] + end[:, 1]) / 2)
        return 6_371_008.8 * np.hypot(east, end[:, 1] - start[:, 1])

    def score(self, paths):
        """The length that is matched rightly, over the longer of the true and the matched route."""
        true = Counter(map(tuple, self.arcs[self.route].tolist()))
        found = Counter(arc for path in paths for arc in pairwise(path))
        right, *wholes = (
            self.meters(list(arcs.elements())).sum() if arcs else 0.0
            for arcs in (true & found, true, found)
        )
        return right / max(wholes)


def read_tracks(archive_path):
    with tarfile.open(archive_path) as archive:
        files = {one.name: archive.extractfile(one).read() for one in archive if one.isfile()}
    for name in sorted(name.removesuffix(".track") for name in files if name.endswith(".track")):
        kinds = {"nodes": float, "arcs": int, "track": float, "route": int}
        tables = (np.loadtxt(io.BytesIO(files[f"{name}.{part}"]), kinds[part]) for part in kinds)
        yield Track(name.rpartition("/")[2], *tables)
