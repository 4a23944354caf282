import numpy as np
import pytest
import trimesh

from oracle_core import Graph, build, read_graph
from oracle_core.errors import InputError
from oracle_core.network import embedding
from tests.oracle_core.readers.support import arcs, noted, places
from tests.oracle_core.readers.test_fuzz import fuzz
from tests.support.reference import dijkstra
from tests.support.shared_data import data_file

POINTS = "0 0 0\n3 0 0\n3 4 0\n0 4 0\n0 4 12.5\n"
VERTICES = "".join(f"v {line}\n" for line in POINTS.splitlines())
OBJ = VERTICES + "f 1 2 3 4\nf 4 3 5\n"
OFF = f"OFF\n5 2 0\n{POINTS}4 0 1 2 3\n3 3 2 4\n"
PLY = (
    "ply\nformat ascii 1.0\nelement vertex 5\n"
    "property float x\nproperty float y\nproperty float z\n"
    "element face 2\nproperty list uchar int vertex_indices\nend_header\n"
    f"{POINTS}4 0 1 2 3\n3 3 2 4\n"
)
SIDES = [(0, 1, 3), (1, 2, 4), (2, 3, 3), (0, 3, 4), (0, 2, 5), (3, 4, 12.5), (2, 4, 165.25**0.5)]


def both_ways(sides, first=0):
    forward = [(one + first, other + first, length) for one, other, length in sides]
    return sorted(forward + [(other, one, length) for one, other, length in forward])


@pytest.fixture
def only_faces(monkeypatch):
    monkeypatch.setattr(embedding, "left_right_order", lambda *_: None)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.obj", OBJ),
        ("unnamed", OBJ),
        ("a.obj", OBJ.replace(".", ",").replace("\n", "\r\n").replace(" ", "\t")),
        ("a.obj", VERTICES + "vt 0 0\nusemtl a\nf 1/1 2/1 \\\n3/1 4/1\no b\nf 4//1 3//1 5//1 # c"),
        ("a.obj", VERTICES.replace("v 0 4 12.5", "f -4 -3 -2 -1\nv 0 4 12.5 1 0 0") + "f -2 -3 -1"),
        ("a.off", OFF),
        ("unnamed", OFF.replace("OFF\n", "OFF")),
        ("a.off", "# a\nC" + OFF.replace("3 3 2 4", "\n3 3 2 4 0.5 0 0 # red")),
        ("a.ply", PLY),
        ("unnamed", PLY.replace("\n", "\r\n") + "\r\n"),
    ],
)
def test_vertices_keep_their_numbers(files, name, text):
    graph = files.read(name, text)
    assert arcs(graph) == both_ways(SIDES, first=int(text.startswith("v")))
    assert noted(graph, "diagonals") == 1


def test_an_unused_vertex_keeps_its_place(files):
    graph = files.read("a.obj", "v 9 9 9\nv 0 0 0\nv 3 0 0\nv 0 4 0\nv 8 8 8\nf 2 3 4\n")
    assert (graph.ids.tolist(), arcs(graph)[-1]) == ([1, 2, 3, 4, 5], (4, 3, 5))
    assert (places(graph)[3], graph.geographic) == ((3, 0), False)


def test_spot_is_embedded_by_its_faces_and_equals_a_search(only_faces):
    path = data_file("surfaces/spot.obj")
    rows = [line.split() for line in path.read_text().splitlines() if line]
    points = np.array([row[1:] for row in rows if row[0] == "v"], float)
    faces = [[int(word.split("/")[0]) for word in row[1:]] for row in rows if row[0] == "f"]
    sides = {(face[n - 1], face[n]) for face in faces for n in range(3)}
    expected = [(u, v, np.linalg.norm(points[u - 1] - points[v - 1])) for u, v in sides]
    graph = read_graph(path)
    assert (graph.vertex_count, graph.arc_count, graph.coordinates) == (2930, len(sides), None)
    oracle = build(graph)
    assert oracle.info()["planar"]
    for target, distance in dijkstra(expected, 7).items():
        assert oracle.distance(7, target) == pytest.approx(distance, rel=1e-8)


@pytest.mark.parametrize("kind", ["obj", "off", "ply"])
def test_loose_triangles_are_joined_into_their_surface(files, kind, only_faces):
    sphere = trimesh.creation.icosphere(1)
    faces = sphere.faces[1:]  # with a hole
    loose = trimesh.Trimesh(
        sphere.vertices[faces.ravel()], np.arange(faces.size).reshape(-1, 3), process=False
    )
    oracle = build(graph := files.read(f"a.{kind}", loose.export(file_type=kind)))
    assert oracle.info()["planar"]
    assert noted(graph, "seams") == faces.size - len(sphere.vertices)
    sides = zip(*sphere.edges_unique.T.tolist(), sphere.edges_unique_length, strict=True)
    expected = dijkstra(both_ways(sides), faces[0, 0])
    found = [oracle.distance(int(graph.ids[0]), vertex) for vertex in graph.ids.tolist()]
    assert found == pytest.approx([expected[vertex] for vertex in faces.ravel()], rel=1e-6)
    apart = files.read(f"a.{kind}", loose.export(file_type=kind), keep_seams=True)
    assert apart.arc_count == 2 * faces.size


def test_faces_that_give_no_planar_embedding_do_no_harm(files):
    sphere, torus = trimesh.creation.icosphere(1), trimesh.creation.torus(3, 1, 8, 6)
    faces = np.where(np.arange(80)[:, None] % 3, sphere.faces, sphere.faces[:, ::-1])
    flipped = trimesh.Trimesh(sphere.vertices, faces, process=False)
    for mesh, is_planar in ((flipped, True), (torus, False)):
        oracle = build(graph := files.read("a.ply", mesh.export(file_type="ply")))
        assert oracle.info()["planar"] == is_planar
        assert oracle.distance(0, 20) == pytest.approx(dijkstra(arcs(graph), 0)[20])


@pytest.mark.parametrize("faces", [[[0, 1]], [[0, 1, 2]], 7, [[0, 1, 1], [0]]])
def test_faces_from_python_are_checked(faces):
    with pytest.raises(InputError, match="faces"):
        Graph.from_arcs([0], [1], [1], faces=faces)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.obj", OBJ + "f 1 2 6\n", "a.obj, line 8: the vertex 6 is not among the 5"),
        ("a.obj", OBJ + "f 0 1 2\n", "line 8: expected three or more vertices, from 1"),
        ("a.obj", OBJ + "f 1 2 -6\n", "line 8: expected vertices that come before"),
        ("a.obj", OBJ[:-3], "line 7: expected three or more"),
        ("a.obj", OBJ.replace("12.5", "nan"), "line 5: expected `X Y Z`"),
        ("a.obj", VERTICES, "no faces"),
        ("a.off", OFF[:-8], "line 2: this declares 5 vertices and 2 faces, but 6 lines follow"),
        ("a.off", OFF[:-3], "line 9: expected a count of three or more"),
        ("a.off", OFF.replace("2 4\n", "2 5\n"), "from 0 to 4"),
        ("a.ply", PLY[:-8], "cut off"),
        ("a.ply", PLY[:-3], "a.ply, face 1: expected a count"),
        ("a.ply", PLY.replace("2 4\n", "2 5\n"), "the vertex 5 is not among"),
        ("a.ply", trimesh.creation.box().export(file_type="ply")[:-5], "cut off"),
    ],
    ids=lambda value: str(value)[-12:],
)
def test_refusals(files, name, text, cause):
    assert cause in files.refusal(name, text)


@pytest.mark.parametrize(("name", "text"), [("a.obj", OBJ), ("a.off", OFF), ("a.ply", PLY)])
def test_damaged_files_give_a_graph_or_an_error(files, name, text):
    assert 0.02 < fuzz(text.encode(), lambda content: files.read(name, content)) < 0.9
