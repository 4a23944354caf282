"""Tells the format of a file from its content, and from its name where that says too little."""

import importlib
import re
from collections.abc import Callable

from oracle_core.errors import InputError
from oracle_core.readers.dataset import SAMPLE, Dataset
from oracle_core.readers.foreign import refuse_coordinates
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reader
from oracle_core.readers.registry import FORMATS, titles
from oracle_core.readers.text.document import Document


def reader_of(name: str) -> Reader:
    module = importlib.import_module(f"oracle_core.readers.formats.{FORMATS[name].module}")
    reader: Reader = module.READER
    return reader


def readers() -> dict[str, Reader]:
    return {name: reader_of(name) for name in FORMATS}


def detect_format(dataset: Dataset, options: Options) -> str:
    if name := _of_bytes(dataset):
        return name
    if dataset.is_folder:
        cause = "there is no link.csv or other graph in this folder; name the graph's file"
        raise InputError(f"{dataset.name}: {cause}")
    if name := _of_text(dataset, options):
        return name
    cause = f"the format is not recognised; expected {titles()} (--format names one)"
    raise InputError(f"{dataset.name}: {cause}")


def _first(claims: Callable[[Reader], object]) -> str | None:
    return next((name for name, reader in readers().items() if claims(reader)), None)


def _of_bytes(dataset: Dataset) -> str | None:
    def holds(pattern: str) -> bool:
        return any(re.fullmatch(pattern, member) for member in dataset.members)

    return (
        _first(lambda reader: reader.magic and re.match(reader.magic, dataset.start))
        or _first(lambda reader: reader.member and holds(reader.member))
        or _first(lambda reader: dataset.start and dataset.suffix in reader.raw_suffixes)
    )


def _of_text(dataset: Dataset, options: Options) -> str | None:
    start = dataset.document.text[:SAMPLE]
    if name := _first(lambda reader: reader.sign and re.search(reader.sign, start)):
        return name
    sample = Document(dataset.name, start)
    refuse_coordinates(dataset.name, start, dataset.suffix)
    named = _first(lambda reader: dataset.suffix in reader.suffixes)
    guess = _first(lambda reader: reader.resembles and reader.resembles(sample, options, named))
    return guess or named
