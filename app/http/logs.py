"""Logs: one JSON object per line, on standard error."""

import logging
from datetime import UTC, datetime

import orjson

_LOGGER = logging.getLogger("planar_oracle")


def log(event: str, level: int = logging.INFO, **facts: object) -> None:
    _LOGGER.log(level, event, extra={"facts": facts})


def log_exception(event: str, **facts: object) -> None:
    _LOGGER.exception(event, extra={"facts": facts})


def start_logging() -> None:
    """Warnings, and the messages of libraries, take the same form as ours."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _LOGGER.setLevel(logging.INFO)


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            "pid": record.process,
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return orjson.dumps({name: _encodable(value) for name, value in entry.items()}).decode()


def _encodable(value: object) -> object:
    """A file name may hold bytes that are not UTF-8."""
    if value is None or isinstance(value, int | float):
        return value
    return str(value).encode(errors="backslashreplace").decode()
