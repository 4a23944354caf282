"""Replays the Dockerfile without a container engine: `sudo python deploy/replay_image.py`.

The image's folders are put under a temporary one, and its commands run there with a clean
environment. The result then builds and serves the demo as the image's user, who can write to
nothing but /data and /tmp, and must do so without compiling. If qemu-x86_64 is installed, a query
is also answered on emulated older processors.
"""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1]
_IMAGE_PATH = re.compile(r"(?<![\w./-])/(?=opt/planar-oracle|build\b|data\b|tmp/)")
_FOR_PIP = re.compile(r"PIP_|SSL_|REQUESTS_CA|(?i:(https?|no)_proxy)")


class Image:
    """All stages share one tree, so a COPY between stages has nothing to do."""

    def __init__(self, root: Path) -> None:
        self.root = self.folder = root
        self.variables = {"PATH": "/usr/local/bin:/usr/bin:/bin"}
        self.user = 0
        self.commands: dict[str, list[str]] = {}

    def placed(self, text: str) -> str:
        return _IMAGE_PATH.sub(f"{self.root}/", text)

    def follow(self, instruction: str, text: str) -> None:
        text = self.placed(text)
        match instruction:
            case "ENV":
                text = text.replace("$PATH", self.variables["PATH"])
                self.variables |= dict(word.split("=", 1) for word in shlex.split(text))
            case "WORKDIR":
                self.folder = Path(text)
                self.folder.mkdir(parents=True, exist_ok=True)
            case "COPY" if not text.startswith("--from"):
                *sources, target = text.split()
                for source in sources:
                    _copy(SOURCE / source, self.folder / target)
            case "RUN":
                own = {name: value for name, value in os.environ.items() if _FOR_PIP.match(name)}
                if self.start(["sh", "-c", text], **own).wait():
                    raise SystemExit(f"failed: {text}")
            case "USER":
                self.user = int(text.partition(":")[0])
            case "ENTRYPOINT" | "HEALTHCHECK":
                self.commands[instruction] = json.loads(text[text.index("[") :])

    def start(self, command: list[str], **variables: str) -> subprocess.Popen[bytes]:
        identity = {"user": self.user, "group": self.user, "extra_groups": []}
        environment = self.variables | variables
        return subprocess.Popen(command, cwd=self.folder, env=environment, **identity)

    def oracle(self, arguments: str) -> list[str]:
        return self.commands["ENTRYPOINT"] + self.placed(arguments).split()


def _copy(source: Path, target: Path) -> None:
    if source.is_dir():
        shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__"))
    else:
        shutil.copy(source, target)


def assemble(root: Path) -> Image:
    image = Image(root)
    for line in (SOURCE / "Dockerfile").read_text().replace("\\\n", " ").splitlines():
        if line and not line.startswith("#"):
            image.follow(*line.split(maxsplit=1))
    shutil.rmtree(root / "build")
    root.chmod(0o755)
    (root / "tmp").mkdir()
    (root / "tmp").chmod(0o1777)
    return image


def check(condition: object, claim: str) -> None:
    print("ok:    " if condition else "FAILED:", claim, flush=True)
    if not condition:
        raise SystemExit(1)


def check_serving(image: Image, arguments: str) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = {"ORACLE_HOST": "127.0.0.1", "ORACLE_PORT": str(probe.getsockname()[1])}
    with image.start(image.oracle(arguments), **address) as server:
        try:
            healthy, deadline = False, time.monotonic() + 120
            while not healthy and server.poll() is None and time.monotonic() < deadline:
                time.sleep(2)
                healthy = image.start(image.commands["HEALTHCHECK"], **address).wait() == 0
        finally:
            server.terminate()
    check(healthy and server.returncode == 0, f"`{arguments}` gets healthy, and stops cleanly")


def check_older_processors(image: Image) -> None:
    launcher = shutil.which("planar-oracle", path=image.variables["PATH"])
    python = shutil.which("python", path=image.variables["PATH"])
    query = image.oracle("query /data/map.oracle 1 2000")[1:]
    for model in ("Nehalem", "Haswell") if shutil.which("qemu-x86_64") else ():
        emulated = image.start(["qemu-x86_64", "-cpu", model, str(python), str(launcher), *query])
        check(emulated.wait() == 0, f"a query is answered on an emulated {model}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        image = assemble(Path(folder))
        check(image.user != 0, "the image's user is not root")
        check(image.start(image.oracle("build demo -o /data/map.oracle")).wait() == 0, "it builds")
        check_serving(image, "serve /data/map.oracle --workers 2")
        check_serving(image, "serve")
        check_older_processors(image)
        compiled = [path.name for path in Path(folder, "tmp").rglob("*.kernel")]
        check(not compiled, f"nothing had to be compiled {compiled or ''}")


if __name__ == "__main__":
    main()
