"""Seeded small graphs, as plain lists. A shape gives edges, and `weighted` makes them arcs."""

import math
import random
from itertools import combinations
from typing import NamedTuple

from oracle_core.graph.graph import Graph


class Shape(NamedTuple):
    count: int
    edges: list
    points: list | None = None


class Case(NamedTuple):
    """Its repr can be pasted into a test."""

    ids: list
    arcs: list  # (tail id, head id, weight)
    points: list | None = None

    def graph(self, **options):
        source, target, weight = ([arc[field] for arc in self.arcs] for field in range(3))
        return Graph.from_arcs(source, target, weight, self.ids, self.points, **options)


def grid(width, height):
    cells = [(x, y) for y in range(height) for x in range(width)]
    edges = [(v, v + 1) for v, (x, _) in enumerate(cells) if x + 1 < width]
    edges += [(v, v + width) for v, (_, y) in enumerate(cells) if y + 1 < height]
    return Shape(len(cells), edges, cells)


def thinned(shape, rng, keep=0.75):
    return shape._replace(edges=[edge for edge in shape.edges if rng.random() < keep])


def with_overpasses(shape, rng, count=4):
    extra = [tuple(rng.sample(range(shape.count), 2)) for _ in range(count)]
    return shape._replace(edges=shape.edges + extra)


def triangulation(count, rng):
    """Each new vertex splits a random face, so a few degrees grow large."""
    edges, faces = [(0, 1), (1, 2), (0, 2)], [(0, 1, 2)]
    for vertex in range(3, count):
        face = faces.pop(rng.randrange(len(faces)))
        edges += [(corner, vertex) for corner in face]
        faces += [(*side, vertex) for side in combinations(face, 2)]
    return Shape(count, edges)


def tree(count, rng):
    return Shape(count, [(rng.randrange(vertex), vertex) for vertex in range(1, count)])


def line(count):
    return Shape(count, [(vertex - 1, vertex) for vertex in range(1, count)])


def star(count):
    return Shape(count, [(0, vertex) for vertex in range(1, count)])


def wheel(count):
    rim = [(vertex, vertex % (count - 1) + 1) for vertex in range(1, count)]
    return Shape(count, star(count).edges + rim)


def nested_rings(rings, length):
    count = rings * length
    edges = [(v, v - v % length + (v + 1) % length) for v in range(count)]
    edges += [(v, v + length) for v in range(count - length)]
    polar = [(1 + v // length, 2 * math.pi * v / length) for v in range(count)]
    return Shape(count, edges, [(r * math.cos(a), r * math.sin(a)) for r, a in polar])


def complete(count):
    return Shape(count, list(combinations(range(count), 2)))


def scattered(count, edges, rng):
    """Any edges at all: loops, repeats, crossings, several components."""
    return Shape(count, [(rng.randrange(count), rng.randrange(count)) for _ in range(edges)])


def weighted(shape, rng, low=1, high=100, one_way=0.0, symmetric=False):
    arcs = []
    for edge in shape.edges:
        tail, head = rng.sample(edge, 2)
        weight = rng.randint(low, high)
        arcs.append((tail, head, weight))
        if rng.random() >= one_way:
            arcs.append((head, tail, weight if symmetric else rng.randint(low, high)))
    return Case(list(range(shape.count)), arcs, shape.points)


def with_negative_weights(case, rng, spread=100):
    """Shifted by a potential, so that no cycle becomes negative."""
    height = {vertex: rng.randint(0, spread) for vertex in case.ids}
    return case._replace(arcs=[(u, v, w + height[u] - height[v]) for u, v, w in case.arcs])


def renamed(case, ids):
    name = dict(zip(case.ids, ids, strict=True))
    return Case(list(ids), [(name[u], name[v], w) for u, v, w in case.arcs], case.points)


def planar_shape(rng, size=60):
    side = rng.randint(3, max(3, math.isqrt(size)))
    makers = [
        lambda: grid(side, size // side),
        lambda: thinned(grid(side, size // side), rng),
        lambda: triangulation(size, rng),
        lambda: thinned(triangulation(size, rng), rng, 0.6),
        lambda: tree(size, rng),
        lambda: wheel(size),
        lambda: nested_rings(size // side, side),
    ]
    return rng.choice(makers)()


def random_case(seed, size=60, planar=False):
    """Any shape of about `size` vertices, with ties, zeros, one-ways and huge weights by chance."""
    rng = random.Random(seed)
    shape = planar_shape(rng, size)
    if not planar:
        shape = rng.choice([shape, with_overpasses(shape, rng), scattered(size, 2 * size, rng)])
    low, high = rng.choice([(1, 1), (0, 2), (1, 100), (1, 100), (0, 1 << 40)])
    return weighted(shape, rng, low, high, rng.choice([0, 0, 0.3, 0.8]), rng.random() < 0.3)
