"""Dataclass fields that are also command-line options and environment variables."""

from dataclasses import field
from typing import TypeVar

_Value = TypeVar("_Value")


def option(default: _Value, description: str, *, least: float = 1, secret: bool = False) -> _Value:
    """A setting. `least` is the lowest value that a number may have."""
    return field(default=default, repr=not secret, metadata={"help": description, "least": least})


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def variable_of(name: str) -> str:
    return "ORACLE_" + name.upper()
