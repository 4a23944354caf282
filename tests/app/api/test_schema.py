import subprocess
import sys

from app.http.problems import Code
from tests.support.environment import ROOT

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


def test_schemathesis_finds_no_500_and_no_answer_outside_the_schema(town_server, tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{town_server.url}/openapi.json"]
    command += ["--checks", ",".join(CHECKS), "--phases", "examples,fuzzing"]
    command += ["--max-examples", "15", "--seed", "1", "--generation-database", "none"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert not town_server.logs("request failed")


def test_the_manual_lists_every_route_and_error(client):
    manual = (ROOT / "docs" / "http.md").read_text()
    for path in client.get("/openapi.json").json()["paths"]:
        assert path.partition("/{")[0] in manual
    for code in Code:
        assert f"| {code.status.value} | `{code}` |" in manual
