"""How fast graph files are read, beside a plain use of numpy or the standard library.

    python -m benchmarks.readers [--rows 5000000] [--data FOLDER]

The tables are generated. New York is read too if there is a folder of real inputs.
"""

import argparse
import csv
import gzip
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness.datasets import add_data_argument
from oracle_core import read_graph

# name: delimiter, the spelling of an id, and of a weight given in thousandths
TABLES = {
    "integers": (",", str, str),
    "64-bit ids, decimal commas": (
        ";",
        lambda vertex: str(vertex * 982_451_653),
        lambda weight: str(weight / 1000).replace(".", ","),
    ),
    "text ids, 17-digit weights": (",", "stop-{}".format, lambda weight: repr(weight / 7)),
}


def timed(function):
    start = time.process_time()
    result = function()
    return result, time.process_time() - start


def write_table(path, rows, delimiter, spell_id, spell_weight):
    rng = np.random.default_rng(0)
    names = np.array([spell_id(vertex) for vertex in range(rows // 4)], object)
    weights = np.array([spell_weight(weight) for weight in range(1, 100_000)], object)
    tail = np.arange(rows) // 4 % len(names)
    head = (tail + rng.integers(-1000, 1000, rows)) % len(names)
    columns = names[tail], names[head], weights[rng.integers(len(weights), size=rows)]
    with path.open("w") as file:
        file.write(delimiter.join(["source", "target", "weight"]) + "\n")
        file.writelines(delimiter.join(row) + "\n" for row in zip(*columns, strict=True))


def with_csv_module(path, delimiter):
    """Numbers the ids and converts the weights, and checks nothing."""
    number, tail, head, weight = {}, [], [], []
    with path.open(newline="") as file:
        rows = csv.reader(file, delimiter=delimiter)
        next(rows)
        for source, target, value in rows:
            tail.append(number.setdefault(source, len(number)))
            head.append(number.setdefault(target, len(number)))
            weight.append(float(value.replace(",", ".")))
    return list(number), np.array(tail), np.array(head), np.array(weight)


def measure_table(path, delimiter):
    graph, ours = timed(partial(read_graph, path))
    (names, tail, head, weight), plain = timed(partial(with_csv_module, path, delimiter))
    ids = np.array(names, object).astype(graph.ids.dtype)
    assert np.array_equal(graph.ids[graph.tail], ids[tail])
    assert np.array_equal(graph.ids[graph.head], ids[head])
    assert np.array_equal(graph.weight, weight)
    return graph.arc_count, ours, plain


def with_numpy(path):
    with gzip.open(path, "rt") as lines:
        return np.loadtxt(lines, int, comments=("c", "p"), usecols=(1, 2, 3))


def measure_dimacs(arcs, points):
    graph, ours = timed(partial(read_graph, arcs, coordinates=points))
    (table, places), plain = timed(lambda: (with_numpy(arcs), with_numpy(points)))
    assert np.array_equal(np.c_[graph.ids[graph.tail], graph.ids[graph.head], graph.weight], table)
    assert np.array_equal(graph.coordinates, places[:, 1:] / 1e6)
    return graph.arc_count, ours, plain


def report(name, rival, arcs, ours, plain):
    print(f"| {name} | {arcs:,} | {ours:.2f} s | {plain:.2f} s ({rival}) |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=5_000_000)
    add_data_argument(parser)
    args = parser.parse_args()
    print("| Input | Arcs | `read_graph`, CPU | Plain Python, CPU |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        path.write_text("source,target,weight\na,b,1\n")
        read_graph(path)  # compiles or loads the kernels
        if args.data is not None:
            new_york = [args.data / f"road/USA-road-{name}.gz" for name in ("t.NY.gr", "d.NY.co")]
            report("New York, .gr.gz and .co.gz", "numpy.loadtxt", *measure_dimacs(*new_york))
        for name, spelling in TABLES.items():
            write_table(path, args.rows, *spelling)
            report(f"CSV, {name}", "csv", *measure_table(path, spelling[0]))


if __name__ == "__main__":
    main()
