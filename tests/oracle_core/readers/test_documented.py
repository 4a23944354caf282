import re

from tests.oracle_core.readers.support import places
from tests.support.environment import ROOT

PAGE = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")


def test_each_example_is_read_as_the_format_it_shows(files):
    examples = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)
    _, nodes = examples.pop(2)
    graphs = [files.read("example", text) for _, text in examples]
    assert [graph.arc_count for graph in graphs] == [3, 3, 5, 2, 2, 4, 14]
    for (format, text), graph in zip(examples, graphs, strict=True):
        assert files.read("example", text, format=format).arc_count == graph.arc_count
    located = files.read("edges.csv", examples[0][1], coordinates=files.write("nodes.csv", nodes))
    assert places(located)["A2"] == (12, 7)
