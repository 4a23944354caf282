"""The Kubernetes example of a build on a cluster."""

import importlib

import pytest
import yaml

from app.cli.main import make_parser
from tests.deploy.test_deployment import run_tool
from tests.support.environment import ROOT

FOLDER = ROOT / "deploy/kubernetes/dask"
FILES = yaml.safe_load((FOLDER / "kustomization.yaml").read_text())["resources"]
OBJECTS = [one for name in FILES for one in yaml.safe_load_all((FOLDER / name).read_text())]
PODS = [one["spec"]["template"] for one in OBJECTS if "template" in one["spec"]]


def spec_of(kind):
    (found,) = (one for one in OBJECTS if one["kind"] == kind)
    return found["metadata"]["name"], found["spec"]


def test_the_files_pass_their_schemas():
    run_tool("kubernetes-validate", "--strict", *(FOLDER / name for name in FILES))


def test_the_commands_parse_and_meet_at_the_service():
    pytest.importorskip("distributed")
    containers = {one["name"]: one for pod in PODS for one in pod["spec"]["containers"]}
    parsed = {}
    for name in ("scheduler", "worker"):
        assert containers[name]["command"] == ["dask", name]
        command = importlib.import_module(f"distributed.cli.dask_{name}").main
        parsed[name] = command.make_context(name, list(containers[name]["args"])).params
    host, service = spec_of("Service")
    address = f"tcp://{host}:{service['ports'][0]['port']}"
    assert make_parser().parse_args(containers["build"]["args"]).scheduler == address
    assert parsed["worker"]["scheduler"] == address
    assert int(parsed["scheduler"]["port"]) == containers["scheduler"]["ports"][0]["containerPort"]


def test_only_the_builds_own_pods_are_let_in():
    _, policy = spec_of("NetworkPolicy")
    assert policy["ingress"] == [{"from": [{"podSelector": policy["podSelector"]}]}]
    for pod in PODS:
        assert policy["podSelector"]["matchLabels"].items() <= pod["metadata"]["labels"].items()
