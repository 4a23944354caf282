"""Fills the image's kernel cache, for every processor level that `launch.py` can choose.

Kernels are compiled when first called, so small builds and queries are run at the plainest level.
The other levels compile the same signatures without running them: the machine that builds the
image may lack their instructions.
"""

import importlib
import os
import pickle
import platform
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from launch import targets, variables_for

_MAP = """<osm version="0.6">
<node id="1" lon="0" lat="0"/><node id="2" lon="0" lat="0.01"/><node id="3" lon="0.01" lat="0.01"/>
<node id="4" lon="0" lat="0.02"><tag k="highway" v="traffic_signals"/></node>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="4"/><tag k="highway" v="primary"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="service"/><tag k="access" v="private"/>
</way></osm>"""
_SAMPLES = {
    "tiny.gr": "p sp 2 1\na 1 2 3\n",
    "tiny.csv": "source,target,weight\n1,2,0.5\n",
    "names.csv": "source,target,weight,oneway\na,b,0.5,no\n",
    "lines.csv": 'wkt\n"LINESTRING (0 0, 0.5 0.5)"\n"LINESTRING (0.25 0.25, 0.5 0)"\n',
    "tiny.obj": "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
    "tiny.osm": _MAP,
}


def main() -> None:
    plainest, *others = targets(platform.machine())
    with tempfile.TemporaryDirectory() as folder:
        _run_step("exercise", folder, plainest)
        with ThreadPoolExecutor() as threads:
            list(threads.map(partial(_run_step, "repeat", folder), others))


def _run_step(step: str, folder: str, target: str) -> None:
    """In a process of its own, since numba chooses its processor once."""
    print(f"compiling kernels for {target}", flush=True)
    variables = os.environ | variables_for(target)
    subprocess.run([sys.executable, __file__, step, folder], env=variables, check=True)


def exercise(folder: Path) -> None:
    from app.server.warming import warm_up
    from oracle_core import build, read_graph
    from oracle_core.demo import demo_town
    from oracle_core.engines.build_options import ENGINES, TRADEOFFS

    for name, text in _SAMPLES.items():
        (folder / name).write_text(text)
    samples = [read_graph(folder / name) for name in _SAMPLES]
    # Engines choose the width of their integers by the weights, and their search by planarity.
    for graph in [*samples, demo_town(), *(_grid(heaviest) for heaviest in (9, 10**4, 10**12))]:
        choices = [{"engine": one, "tradeoff": other} for one in ENGINES for other in TRADEOFFS]
        choices += [{"memory": "1GB"}, {"levels": "borders:2,16,128"}]
        if build(graph, "labels").info()["planar"]:  # by default, only large ones are searched
            choices.append({"locator": "centroid"})
        for options in choices:
            oracle = build(graph, **options)
            oracle.check()
            warm_up(oracle)
        for engine in ENGINES:
            _update(build(graph, engine), graph, folder)
    (folder / "signatures").write_bytes(pickle.dumps(_compiled_signatures()))


def _update(oracle: Any, graph: Any, folder: Path) -> None:
    """By a table, and so far that the distances outgrow their integers."""
    from app.server.warming import warm_up

    tail, head = graph.ids[graph.tail[0]], graph.ids[graph.head[0]]
    table = folder / "changes.csv"
    for weight in ("inf", 7, 10**10):
        table.write_text(f"{tail},{head},{weight}\n")
        warm_up(oracle.updated(weights=table))
    if graph.shapes is not None and graph.unit == "seconds":
        first, second = oracle.geo.snap(graph.coordinates[0]).segment
        oracle.updated(speeds=([first], [second], [30]))


def repeat(folder: Path) -> None:
    for module, name, signature in pickle.loads((folder / "signatures").read_bytes()):
        getattr(importlib.import_module(module), name).compile(signature)


def _grid(heaviest: int, side: int = 48) -> object:
    import numpy as np

    from oracle_core import Graph

    cell = np.arange(side * side).reshape(side, side)
    ends = [(cell[:, :-1], cell[:, 1:]), (cell[:-1], cell[1:])]
    tail, head = (np.concatenate([pair[end].ravel() for pair in ends]) for end in (0, 1))
    weight = np.random.default_rng(0).integers(1, heaviest, 2 * len(tail))
    return Graph.from_arcs(np.append(tail, head), np.append(head, tail), weight)


def _compiled_signatures() -> list[tuple[str, str, object]]:
    from numba.extending import is_jitted

    return [
        (module_name, name, signature)
        for module_name, module in list(sys.modules.items())
        if module_name.partition(".")[0] in ("app", "oracle_core")
        for name, value in vars(module).items()
        if is_jitted(value) and value.__module__ == module_name
        for signature in value.signatures
    ]


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        {"exercise": exercise, "repeat": repeat}[sys.argv[1]](Path(sys.argv[2]))
