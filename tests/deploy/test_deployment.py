"""All of the deployment that can be checked in seconds, and without a container engine."""

import csv
import json
import os
import runpy
import socket
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
import yaml

from app.cli.main import main, make_parser
from oracle_core import Oracle
from tests.support.environment import ROOT, program


def run_tool(name, *arguments):
    command = [Path(sys.executable).with_name(name), *map(str, arguments)]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 0, ended.stdout + ended.stderr


def composed(**variables):
    """The services, as Compose itself reads the file."""
    command = [program("docker-compose"), "--profile", "*", "config", "--format", "json"]
    environment = {"PATH": os.environ["PATH"], "HOME": str(Path.home()), **variables}
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))["services"]


@pytest.fixture(scope="module")
def manifests(tmp_path_factory):
    path = tmp_path_factory.mktemp("kubernetes") / "all.yaml"
    subprocess.run(
        [program("kustomize"), "build", ROOT / "deploy/kubernetes", "-o", path], check=True
    )
    return path


def pods_in(manifests):
    listed = yaml.safe_load_all(manifests.read_text())
    return {
        one["metadata"]["name"]: one["spec"]["template"]
        for one in listed
        if "template" in one["spec"]
    }


def test_the_files_pass_their_linters_and_schemas(manifests):
    run_tool("hadolint", "Dockerfile")
    run_tool("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")
    run_tool("kubernetes-validate", "--strict", manifests)


def test_containers_use_real_commands_and_variables(manifests):
    services = composed()
    commands = [services[name]["command"] for name in ("build", "oracle", "traffic")]
    variables = set(services["oracle"]["environment"])
    for pod in pods_in(manifests).values():
        (container,) = pod["spec"]["containers"]
        assert container["image"].startswith("registry.example.com/")
        commands.append(container["args"])
        variables |= {variable["name"] for variable in container.get("env", [])}
    parsed = [vars(make_parser().parse_args(command)) for command in commands]
    assert Counter(args.get("engine", args.get("watch")) for args in parsed) == {
        "auto": 2,
        None: 2,
        True: 2,
    }
    assert variables <= {
        f"ORACLE_{name.upper()}" for name in vars(make_parser().parse_args(["serve"]))
    }


def test_the_demo_fills_an_empty_volume_and_never_replaces_a_map(manifests, tmp_path, monkeypatch):
    def vertices_after(command):
        assert main([word.replace("/data/", f"{tmp_path}/") for word in command]) == 0
        return len(Oracle.open(tmp_path / "map.oracle").ids)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "my roads.csv").write_text("source,target,weight\n1,2,3\n")
    bare = composed()["build"]["command"]
    assert vertices_after(bare) > 1000
    assert vertices_after(composed(MAP="my roads.csv")["build"]["command"]) == 2
    assert vertices_after(bare) == 2
    assert (
        vertices_after(composed(MAP="", BUILD_OPTIONS="--tradeoff fast")["build"]["command"]) == 2
    )
    assert (
        vertices_after(pods_in(manifests)["planar-oracle-build"]["spec"]["containers"][0]["args"])
        == 2
    )


def test_the_manifests_scrape_the_port_that_needs_no_key(manifests):
    pod = pods_in(manifests)["planar-oracle"]
    variables = {one["name"]: one.get("value") for one in pod["spec"]["containers"][0]["env"]}
    assert pod["metadata"]["annotations"]["prometheus.io/port"] == variables["ORACLE_METRICS_PORT"]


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
