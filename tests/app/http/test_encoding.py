import json
import math

import numpy as np
import orjson
import pytest

from app.http.encoding import list_json, table_json, to_json
from app.http.jobs import THIS_THREAD
from tests.support.answers import as_json


@pytest.mark.parametrize("shape", [(2, 9000), (9000, 2), (0, 4), (4, 0)])
@pytest.mark.parametrize("extreme", [1 - 2**53, -1e-14, -99999999999999.9, 1 / 3, 1e300, 5e-324])
def test_every_cell_is_read_back_as_the_same_double(shape, extreme):
    rng = np.random.default_rng(0)
    whole = rng.integers(-(10**14), 10**14, shape) // 10 ** rng.integers(0, 15, shape)
    table = whole / 10.0 ** rng.integers(0, 15, shape)
    table.flat[::7], table.flat[1::70] = math.inf, extreme
    expected = [[as_json(cell) for cell in row] for row in table.tolist()]
    assert json.loads(table_json(table)) == expected
    assert json.loads(list_json(table.ravel())) == [cell for row in expected for cell in row]


def test_a_job_writes_the_same_json_in_short_blocks(monkeypatch):
    points = np.arange(200_000.0).reshape(-1, 2)
    steps = [{"name": 'a "b"', "at": (step, None), "done": b"[1]"} for step in range(20_000)]
    answer = {"routes": [{"line": points, "wide": points.reshape(2, -1), "steps": steps}], "no": []}
    whole, blocks, dumps = to_json(answer), [], orjson.dumps
    monkeypatch.setattr(orjson, "dumps", lambda *all: blocks.append(dumps(*all)) or blocks[-1])
    monkeypatch.setattr(THIS_THREAD, "runs_jobs", True)
    assert to_json(answer) == whole
    assert json.loads(whole)["routes"][0]["steps"][1] == {
        "name": 'a "b"',
        "at": [1, None],
        "done": [1],
    }
    assert max(map(len, blocks)) < 200_000 < len(whole) / 20
