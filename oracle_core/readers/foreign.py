"""Files that are given in place of a graph, and what to do about each."""

import re

from oracle_core.errors import InputError
from oracle_core.readers.files import File

_SAMPLE = 1000
_SIGNS = {
    rb"\x28\xb5\x2f\xfd": "is compressed with Zstandard; unpack it",
    rb"7z\xbc\xaf": "is a 7-Zip archive; unpack it",
    rb"PAR1|PK\x03\x04|\0\0\x27\x0a|SQLite format": "is not text; save it as CSV",
    rb"\xd0\xcf\x11\xe0": "is a spreadsheet in the old .xls format; save it as .xlsx or CSV",
    rb"\xff\xe0\x04o5m2": "is in the o5m format; convert it to PBF with `osmium cat`",
    rb'\s*\{[^{]*"generator":\s*"Overpass[^{]*"osm3s"': "is Overpass's JSON; ask for [out:xml]",
    rb"(?i)\s*<(!doctype html|html)[\s>]": "is a web page, so the download probably failed",
    rb"version \S+git-lfs": "is a Git LFS pointer; fetch the file with `git lfs pull`",
    rb"version 1\S*\s+\d+\s+\S+\.map\s": "is a Moving AI scenario; give the .map that it names",
}


def refuse_foreign(file: File) -> None:
    for sign, cause in _SIGNS.items():
        if re.match(sign, file.content[:_SAMPLE]):
            raise InputError(f"{file.name}: this {cause}")


def refuse_coordinates(name: str, start: bytes, suffix: str) -> None:
    if suffix in (".co", ".xyz") or re.search(rb"(?im)^[ \t]*p[ \t]+aux[ \t]+sp[ \t]+co\b", start):
        raise InputError(f"{name}: these are coordinates; give them with --coordinates")
