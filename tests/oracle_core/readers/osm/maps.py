"""Small maps, drawn in text. A letter is a node whose id is its code; a cell is 100 m square."""

import math
from xml.sax.saxutils import quoteattr

from oracle_core.readers.osm import read_osm
from tests.support.environment import ROOT
from tests.support.traffic import Traffic

CELL_DEGREES = 100 / 111_195.08  # on the equator

# Copies of the first release's profiles, which know none of the optional settings.
RELEASED = {name: ROOT / f"tests/profiles/released/{name}.toml" for name in ("car", "bike", "foot")}


def _tags(text):
    """`highway=primary, oneway=yes` as XML."""
    pairs = [item.partition("=") for item in text.split(", ") if item]
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, _, value in pairs)


class Map:
    """Ways are spelled by their nodes, and are residential unless they say otherwise."""

    def __init__(self, drawing, ways, node_tags=None):
        self.cells = {
            letter: (column, -row)
            for row, line in enumerate(drawing.splitlines())
            for column, letter in enumerate(line)
            if letter.isalpha()
        }
        self.ways = ways if isinstance(ways, dict) else dict.fromkeys(ways.split(), "")
        self.node_tags = node_tags or {}
        self.relations = []

    def restrict(self, tags, from_ways, via, to_ways):
        """`via` is a node's letter or ways' letters. Several ways are separated by spaces."""
        members = [("from", way) for way in from_ways.split()] + [
            ("via", way) for way in via.split()
        ]
        members += [("to", way) for way in to_ways.split()]
        self.relations.append((tags if "type=" in tags else f"type=restriction, {tags}", members))
        return self

    def nodes_xml(self):
        return [
            f'<node id="{ord(letter)}" lon="{x * CELL_DEGREES:.7f}" lat="{y * CELL_DEGREES:.7f}">'
            f"{_tags(self.node_tags.get(letter, ''))}</node>"
            for letter, (x, y) in self.cells.items()
        ]

    def ways_xml(self):
        elements = []
        for number, (letters, tags) in enumerate(self.ways.items(), 1):
            kind = "" if "highway=" in tags or "route=" in tags else "highway=residential, "
            nodes = "".join(f'<nd ref="{ord(letter)}"/>' for letter in letters)
            elements.append(f'<way id="{number}">{nodes}{_tags(kind + tags)}</way>')
        return elements

    def _member_xml(self, role, letters):
        if len(letters) == 1:
            return f'<member type="node" ref="{ord(letters)}" role="{role}"/>'
        number = list(self.ways).index(letters) + 1 if letters in self.ways else 999
        return f'<member type="way" ref="{number}" role="{role}"/>'

    def xml(self):
        relations = [
            f'<relation id="{number}">{"".join(self._member_xml(*member) for member in members)}'
            f"{_tags(tags)}</relation>"
            for number, (tags, members) in enumerate(self.relations, 1)
        ]
        return document([*self.nodes_xml(), *self.ways_xml(), *relations])

    def read(self, folder, profile="car", metric="length", at=None):
        path = folder / "map.osm"
        path.write_text(self.xml(), encoding="utf-8")
        return read_osm(path, profile, metric, at)


def extended(folder, settings, base="car"):
    """The path of a profile that changes some settings of a built-in one."""
    path = folder / "extended.toml"
    path.write_text(f'extends = "{base}"\n{settings}')
    return path


def document(elements):
    header = '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">'
    return "\n".join([header, *elements, "</osm>\n"])


def distances_from(graph, letter, digits=None):
    """By letter, rounded, from the reference search."""
    letters = [chr(abs(id_)) for id_ in graph.ids.tolist()]
    arcs = [
        (letters[tail], letters[head], weight)
        for tail, head, weight in zip(graph.tail, graph.head, graph.weight.tolist(), strict=True)
    ]
    incoming, outgoing, seconds = (column.tolist() for column in graph.turn_costs[:3])
    turns = zip(zip(incoming, outgoing, strict=True), seconds, strict=True)
    forbidden = [*graph.forbidden_turns.tolist(), *graph.forbidden_paths.tuples()]
    traffic = Traffic(arcs, turns, forbidden, graph.access_only.nonzero()[0].tolist(), letters)
    return {target: round(cost, digits) for target, cost in traffic.distances_from(letter).items()}


def distance(graph, ends, digits=None):
    return distances_from(graph, ends[0], digits).get(ends[1], math.inf)


def details_between(graph, ends):
    tail, head = graph.ids[graph.tail], graph.ids[graph.head]
    (arc,) = ((tail == ord(ends[0])) & (head == ord(ends[1]))).nonzero()[0]
    return graph.streets.details[graph.streets.details_of_arc[arc]]
