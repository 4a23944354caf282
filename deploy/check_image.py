"""Builds the Dockerfile with Docker, podman or buildah, and runs the image as operators will.

    python deploy/check_image.py [--builder buildah] [--base IMAGE] [--map FILE.osm.pbf]

Each container runs as the image's own user, with a read-only root, and listens on loopback alone.
Buildah cannot run one so, and its containers are entered with chroot instead, which needs root.
"""

import argparse
import json
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[1]
TAG = "localhost/planar-oracle:checked"

_SMALL_MAP = """<osm version="0.6">
<node id="1" lon="1" lat="1"/><node id="2" lon="1.01" lat="1"/><node id="3" lon="1.01" lat="1.01"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way>
</osm>"""

# Run in a mount namespace of its own, with the root, the folders and the user as its first words.
_ENTER = """
root=$1 folders=$2 user=$3 chroot=$4
shift 4
mount --bind "$root" "$root"
mount -o remount,bind,ro "$root"
mount --bind "$folders/data" "$root/data"
mount --bind "$folders/tmp" "$root/tmp"
mount --rbind /dev "$root/dev"
mount --rbind /proc "$root/proc"
exec "$chroot" --userspec="$user" "$root" env -i --chdir=/data "$@"
"""


def output_of(*command: object) -> str:
    return subprocess.check_output([*map(str, command)], text=True).strip()


class Image:
    """Run by Docker or podman. `folders` has the `data` and `tmp` that its containers mount."""

    def __init__(self, builder: str, config: Mapping[str, Any], folders: Path) -> None:
        self.builder, self.config, self.folders = builder, config, folders

    def command(self, words: Sequence[str], variables: Sequence[str]) -> list[str]:
        mounts = [f"--volume={self.folders / name}:/{name}" for name in ("data", "tmp")]
        confined = ["--read-only", "--cap-drop=ALL", "--network=host", *mounts]
        program = [f"--entrypoint={words[0]}", TAG, *words[1:]]
        return [
            self.builder,
            "run",
            "--rm",
            *confined,
            *(f"--env={v}" for v in variables),
            *program,
        ]

    def start(self, *words: str, variables: Sequence[str] = ()) -> subprocess.Popen[bytes]:
        return subprocess.Popen(self.command(words, variables), stdin=subprocess.DEVNULL)

    def runs(self, *words: str, variables: Sequence[str] = ()) -> bool:
        return self.start(*words, variables=variables).wait() == 0

    def oracle(self, arguments: str) -> list[str]:
        return [*self.config["Entrypoint"], *arguments.split()]


class MountedImage(Image):
    root: str

    def command(self, words: Sequence[str], variables: Sequence[str]) -> list[str]:
        place = [self.root, str(self.folders), self.config["User"], shutil.which("chroot") or ""]
        environment = [*self.config["Env"], *variables]
        return ["unshare", "--mount", "sh", "-ec", _ENTER, "sh", *place, *environment, *words]


def build(builder: str, base: str | None) -> None:
    command = [builder, "bud" if builder == "buildah" else "build", "--tag", TAG]
    if builder != "docker":
        command += ["--format", "docker"]  # the other format has no health check
    if base:
        named = (SOURCE / "Dockerfile").read_text().split()[1]
        replace = ["--build-context", f"{named}=docker-image://{base}"]
        command += replace if builder == "docker" else ["--from", base, "--pull-never"]
    check(subprocess.run([*command, SOURCE]).returncode == 0, f"{builder} builds the image")


@contextmanager
def opened(builder: str, folders: Path) -> Iterator[Image]:
    if builder != "buildah":
        (described,) = json.loads(output_of(builder, "image", "inspect", TAG))
        health = {"Healthcheck": described.get("Healthcheck")}  # where podman keeps it
        yield Image(builder, health | described["Config"], folders)
        return
    described = json.loads(output_of(builder, "inspect", "--type", "image", TAG))
    image = MountedImage(builder, described["Docker"]["config"], folders)
    container = output_of(builder, "from", "--pull-never", TAG)
    try:
        image.root = output_of(builder, "mount", container)
        yield image
    finally:
        output_of(builder, "rm", container)


def check(condition: object, claim: str) -> None:
    print("ok:    " if condition else "FAILED:", claim, flush=True)
    if not condition:
        raise SystemExit(1)


def fetch(url: str, body: object = None) -> Any:
    content = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, content, {"Content-Type": "application/json"})
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(request, timeout=60) as response:
        return json.load(response)


def check_answers(url: str) -> None:
    sample = fetch(f"{url}/sample?count=20")
    points = sample["points"]
    source, target = (f"{x},{y}" for x, y in (points[0], points[-1]))
    matrix = fetch(f"{url}/matrix", {"sources": points, "targets": points})["distances"]
    path = fetch(f"{url}/path?from={source}&to={target}")
    check(path["distance"] == matrix[0][-1], "a path is as long as the matrix says")
    route = fetch(f"{url}/route/v1/driving/{source};{source}?steps=true")
    check(route["code"] == "Ok", "OSRM's protocol answers")
    line = ";".join(f"{x},{y}" for x, y in points)
    x, y = points[1]
    for request in (
        f"path?from={source}&to={target}&alternatives=2&avoid={x},{y},{x + 1e-4},{y + 1e-4}",
        f"isochrone?from={source}&limits=60,300",
        f"table/v1/driving/{line}?exclude=ferry",
        f"trip/v1/driving/{';'.join([source] * 20)}",
        f"match/v1/driving/{source};{source}",
    ):
        check(fetch(f"{url}/{request}"), f"/{request[:20]}… answers")


def check_serving(image: Image, arguments: str) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = ["ORACLE_HOST=127.0.0.1", f"ORACLE_PORT={port}"]
    health_check = image.config["Healthcheck"]["Test"][1:]
    check(not image.runs(*health_check, variables=address), "no server is not healthy")
    with image.start(*image.oracle(arguments), variables=address) as server:
        try:
            healthy, deadline = False, time.monotonic() + 120
            while not healthy and server.poll() is None and time.monotonic() < deadline:
                time.sleep(2)
                healthy = image.runs(*health_check, variables=address)
            check(healthy, f"`{arguments}` gets healthy")
            check_answers(f"http://127.0.0.1:{port}")
        finally:
            server.terminate()
    check(server.returncode == 0, "it stops cleanly")


def check_running(image: Image, map_name: str) -> None:
    check(image.runs("sh", "-c", '[ "$(id -u)" != 0 ]'), "the user is not root")
    check(image.runs("sh", "-c", "! touch /var/tmp/x 2> /dev/null"), "the root is read-only")
    readers = "import openpyxl, osmium, pyarrow.parquet, pyogrio, pyproj, rasterio, shapely"
    check(image.runs("python", "-c", readers), "the readers' libraries load")
    check_serving(image, " ".join(image.config["Cmd"]))
    for graph in ("demo-if-missing", map_name):
        building = f"build {graph} -o /data/map.oracle --engine auto"
        check(image.runs(*image.oracle(building)), f"`{building}` works")
        check_serving(image, "serve /data/map.oracle --workers 2")
    check(image.runs(*image.oracle("verify /data/map.oracle")), "the map's oracle is exact")
    compiled = [path.name for path in (image.folders / "tmp").rglob("*.kernel")]
    check(not compiled, f"nothing had to be compiled {compiled or ''}")


def main() -> None:
    builders = ("docker", "podman", "buildah")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--builder", choices=builders, help="default: the first that is installed")
    parser.add_argument("--base", help="a local image to use in place of the Dockerfile's base")
    parser.add_argument("--map", type=Path, help="an OpenStreetMap file (default: two streets)")
    parser.add_argument("--no-build", action="store_true", help="run the image of the last check")
    args = parser.parse_args()
    builder = args.builder or next(filter(shutil.which, builders), None)
    if builder is None:
        sys.exit("install Docker, podman or buildah")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folders = Path(name)
        for folder in (folders / "data", folders / "tmp"):
            folder.mkdir()
            folder.chmod(0o777)
        placed = folders / "data" / ("map" + "".join(args.map.suffixes) if args.map else "map.osm")
        placed.write_bytes(args.map.read_bytes() if args.map else _SMALL_MAP.encode())
        placed.chmod(0o644)
        if not args.no_build:
            build(builder, args.base)
        with opened(builder, folders) as image:
            check_running(image, placed.name)


if __name__ == "__main__":
    main()
