"""The oracle files that `serve` was given, or one built from a graph and kept for next time."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import xxhash

import oracle_core
from app.cli import inputs
from app.cli.build import build_file, build_options
from app.http.profiles import UNNAMED
from oracle_core import Graph, Oracle
from oracle_core.errors import OptionError, OracleFileError
from oracle_core.storage.container import is_oracle_file

_NAMED = re.compile(r"([A-Za-z0-9][A-Za-z0-9_-]*)=(.+)", re.DOTALL)
_MOST_PROFILES = 64


def oracle_files_for(args: argparse.Namespace, build_flags: Sequence[str]) -> dict[str, Path]:
    """The file of each profile. A path that exists is never taken for NAME=FILE."""
    named = [None if os.path.exists(word) else _NAMED.fullmatch(word) for word in args.file]
    if len(named) <= 1 and not any(named):
        return {UNNAMED: _oracle_file(Path(*args.file) if args.file else None, args, build_flags)}
    if len(named) > _MOST_PROFILES:
        raise OptionError(f"one server has at most {_MOST_PROFILES} oracles")
    paths: dict[str, Path] = {}
    for word, match in zip(args.file, named, strict=True):
        if match is None:
            raise OptionError(f"each of several files needs a name, as in car={word}")
        name, path = match[1], Path(os.path.expanduser(match[2]))
        if name.lower() in map(str.lower, paths):
            raise OptionError(f"two files have the name {name}")
        if path.exists() and not _is_built(path):
            advice = f"build it first, with `planar-oracle build {path} -o {name}.oracle`"
            raise OptionError(f"a file with a name must be an oracle file; {advice}")
        if build_flags:
            raise OptionError(f"{build_flags[0]} is for a graph, but {path} is built already")
        paths[name] = path
    return paths


def _is_built(path: Path) -> bool:
    return is_oracle_file(path) or path.suffix == ".oracle"


def _oracle_file(path: Path | None, args: argparse.Namespace, build_flags: Sequence[str]) -> Path:
    if path is None:
        from oracle_core.demo import demo_town

        inputs.require_no_options(args)
        return _kept(demo_town, "demo", [], args)
    if _is_built(path):
        if build_flags:
            raise OptionError(f"{build_flags[0]} is for a graph, but {path} is built already")
        return path

    from oracle_core.readers import read_graph

    options, files = inputs.options_from(args), inputs.files_of(path, args)
    return _kept(lambda: read_graph(path, **options), path.name, files, args)


def _kept(
    load_graph: Callable[[], Graph], name: str, files: list[Path], args: argparse.Namespace
) -> Path:
    """Named after the request, and then after the content, so a newer build replaces the last."""
    request = [*map(os.path.realpath, files), build_options(args), inputs.options_from(args)]
    stem = f"{name[:40]}-{xxhash.xxh3_64_hexdigest(ascii(request).encode())}"
    code = sorted(path for path in _package_files() if path.suffix in (".py", ".toml"))
    path = _folder() / f"{stem}-{_content_hash([*files, *code])}.oracle"
    if _is_sound(path):
        print(f"using {path}, which was built earlier", file=sys.stderr)
        return path
    build_file(load_graph, path, args, hint=bool(files))
    for other in path.parent.iterdir():
        if other.name.startswith(stem) and other != path:
            other.unlink(missing_ok=True)
    return path


def _folder() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(user_cache, "planar-oracle", "oracles")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OracleFileError(
            f"cannot keep a built oracle in {folder}: {error.strerror}; "
            "set XDG_CACHE_HOME, or use `planar-oracle build`"
        ) from None
    return folder


def _package_files() -> Iterable[Path]:
    return Path(oracle_core.__file__).parent.rglob("*.*")


def _content_hash(files: Iterable[Path]) -> str:
    digest = xxhash.xxh3_64()
    for path in files:
        if not path.is_file():  # a pipe can be read only once, and a missing file is the reader's
            return os.urandom(8).hex()
        with open(path, "rb") as file:
            while chunk := file.read(1 << 20):
                digest.update(chunk)
    return digest.hexdigest()


def _is_sound(path: Path) -> bool:
    with suppress(OracleFileError):
        Oracle.open(path)
        return True
    return False
