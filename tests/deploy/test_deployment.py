"""All of the deployment that can be checked in seconds, and without a container engine."""

import csv
import os
import runpy
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import yaml

from app.cli.main import make_parser
from tests.support.answers import checked_load, metric, problem_of
from tests.support.environment import ROOT, lacking
from tests.support.servers import running_server, wait_until

MANIFESTS = sorted((ROOT / "deploy" / "kubernetes").glob("[!k]*.yaml"))


def run_tool(name, *arguments):
    command = [Path(sys.executable).with_name(name), *map(str, arguments)]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 0, ended.stdout + ended.stderr


def test_the_files_pass_their_linters_and_schemas():
    run_tool("hadolint", "Dockerfile")
    run_tool("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")
    run_tool("kubernetes-validate", "--strict", *MANIFESTS)


def test_containers_use_real_commands_and_variables():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    commands = [shlex.split(services["oracle"]["command"])]
    variables = set(services["oracle"]["environment"])
    for manifest in (one for path in MANIFESTS for one in yaml.safe_load_all(path.read_text())):
        if manifest["kind"] in ("Job", "Deployment"):
            (container,) = manifest["spec"]["template"]["spec"]["containers"]
            commands.append(container["args"])
            variables |= {variable["name"] for variable in container.get("env", [])}
    assert len([make_parser().parse_args(command) for command in commands]) == 3
    assert variables <= {
        f"ORACLE_{name.upper()}" for name in vars(make_parser().parse_args(["serve"]))
    }


def test_the_image_picks_the_best_kernels_that_a_processor_can_run():
    launch = runpy.run_path(ROOT / "deploy" / "image" / "launch.py")
    every = dict.fromkeys(" ".join(launch["X86_LEVELS"].values()).split(), True)
    lacking = {None: "x86-64-v4", "avx512vl": "x86-64-v3", "fma": "x86-64-v2", "sse4.2": "generic"}
    for feature, target in lacking.items():
        assert launch["best_target"]("x86_64", every | {feature: False}) == target
    assert launch["best_target"]("aarch64", {}) == "generic"


def test_the_health_check_follows_the_server(town_server):
    def status(port):
        command = [sys.executable, "-IS", ROOT / "deploy" / "image" / "check_health.py"]
        return subprocess.run(command, env={"ORACLE_PORT": str(port)}, timeout=30).returncode

    assert status(town_server.port) == 0
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert status(silent.getsockname()[1]) == 1


def test_locust_checks_every_kind_of_request_and_finds_no_error(town_server, tmp_path):
    options = ["--headless", "--users=4", "--spawn-rate=4", "--run-time=3s", "--only-summary"]
    run_tool("locust", *options, "--host", town_server.url, "--csv", tmp_path / "run")
    with open(tmp_path / "run_stats.csv") as file:
        rows = {(row["Type"], row["Name"]): row for row in csv.DictReader(file)}
    assert {"/distance (ids)", "/path (points)"} <= {name for _, name in rows}
    assert {row["Failure Count"] for row in rows.values()} == {"0"}


@contextmanager
def running_nginx(folder, ports):
    """The real configuration, with only its addresses and folders changed."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if program is None:
        lacking("needs nginx")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    text = (ROOT / "deploy" / "nginx.conf").read_text()
    (upstream,) = [line for line in text.splitlines() if "oracle:8000" in line]
    replicas = "".join(upstream.replace("oracle:8000", f"127.0.0.1:{one}") for one in ports)
    text = text.replace(upstream, replicas).replace("listen 8080", f"listen 127.0.0.1:{port}")
    text = text.replace("/tmp/", f"{folder}/").replace("/dev/stdout", f"{folder}/access.log")
    (folder / "nginx.conf").write_text(text)
    same_user = ["-g", "user root;"] if os.geteuid() == 0 else []
    process = subprocess.Popen([program, "-e", "stderr", "-c", folder / "nginx.conf", *same_user])
    try:
        wait_until((folder / "nginx.pid").exists)
        yield port
    finally:
        process.terminate()
        process.wait(30)


def test_no_request_fails_when_a_replica_behind_nginx_is_killed(grid, grid_file, tmp_path):
    with (
        running_server(grid_file) as doomed,
        running_server(grid_file) as survivor,
        running_nginx(tmp_path, [doomed.port, survivor.port]) as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as proxied,
    ):
        with checked_load(port, grid) as answered:
            for replica in (doomed, survivor):
                wait_until(
                    lambda r=replica: metric(r.client, "oracle_requests_total", method="POST")
                )
            for process in [doomed.process, *doomed.workers()]:
                process.kill()
            before = answered.total()
            wait_until(lambda: answered.total() > before + 200)

        long_url = "/distance?source=0&target=1&padding=" + "x" * 60_000
        assert proxied.get(long_url).json()["distance"] == grid.table[0][1]
        problem_of(proxied.post("/matrix", content=b" " * 17_000_000), 413, "limit_exceeded")
