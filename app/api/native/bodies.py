"""JSON bodies: measured first, then parsed a slice at a time, as part of a request's work."""

from collections.abc import Callable
from functools import cache, partial
from operator import itemgetter
from typing import Any, TypeVar

from fastapi import Request
from pydantic import BaseModel, TypeAdapter, ValidationError

from app.api.native.json_shape import SLICE_BYTES, Text, abridged, later_slices, shape_of
from app.http.context import Context, context_of
from app.http.problems import Code, invalid_request
from app.http.uploads import receive_upload
from oracle_core.errors import OptionError
from oracle_core.support.checkpoints import checkpoint, chunks

_Model = TypeVar("_Model", bound=BaseModel)
_Result = TypeVar("_Result")

BODY_ERRORS = (Code.UNSUPPORTED_ENCODING,)

_SCAN_NANOSECONDS, _PARSE_NANOSECONDS = 2, 40  # for a byte
_MOST_VALUES_AT_ONCE = 100_000  # which pydantic parses in about 20 ms
_ITEMS_FREED_AT_ONCE, _ITEM_NANOSECONDS = 8192, 50


def takes(model: type[BaseModel], **example: object) -> dict[str, Any]:
    """FastAPI would parse a declared body on the event loop, so the schema is told separately."""
    content = {"application/json": {"schema": model.model_json_schema(), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


async def answer_body(request: Request, answer: Callable[["Body"], _Result]) -> _Result:
    """Receives the body, and computes `answer` of it as `Context.compute` does."""
    context = context_of(request)
    upload = await receive_upload(request, context)
    context.hold_all()  # the body may name its profile

    def work() -> _Result:
        body = Body(upload.content(), context)
        try:
            return answer(body)
        finally:
            body.free()

    try:
        return await context.compute(work)
    finally:
        upload.received.clear()  # an error's traceback would keep it until the next collection


class Body:
    def __init__(self, text: Text, context: Context) -> None:
        checkpoint(_SCAN_NANOSECONDS * len(text))
        self._text, self._shape, self._context = text, shape_of(text), context
        self._long_lists: list[list[Any]] = []
        context.limits.check("max_nesting", self._shape.depth)

    def length(self, name: str) -> int:
        """Of the list with that name, for the limits. One that is empty or absent counts as 1."""
        return self._shape.lists[name].length if name in self._shape.lists else 1

    def parse(self, model: type[_Model]) -> _Model:
        """The model's own validators see only the first slice of a long list."""
        checkpoint(_PARSE_NANOSECONDS * len(self._text))
        parsed: _Model = _validated(model.model_validate_json, abridged(self._text, self._shape))
        for name, (_, cuts) in self._shape.lists.items():
            items = getattr(parsed, name, None)
            if len(cuts) > 2 and isinstance(items, list):
                self._long_lists.append(items)
                validate = partial(_adapter(model, name).validate_json, strict=True)
                for text in later_slices(self._text, cuts):
                    checkpoint()
                    items += _validated(validate, text, name, len(items))
        self._context.choose(getattr(parsed, "profile", None))
        return parsed

    def column(self, rows: list[Any], field: int) -> list[Any]:
        """One field of each row, in a list that is freed with the body's own."""
        self._long_lists.append(items := list[Any]())
        for part in chunks(len(rows), _ITEM_NANOSECONDS, holds_gil=True):
            items += map(itemgetter(field), rows[part])
        return items

    def free(self) -> None:
        """Freeing millions of places in one go would hold the GIL for as long."""
        for items in self._long_lists:
            while items:
                del items[-_ITEMS_FREED_AT_ONCE:]


@cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[Any]:
    return TypeAdapter(model.model_fields[name].rebuild_annotation())


def _validated(validate: Callable[[Text], Any], text: Text, name: str = "", first: int = 0) -> Any:
    """`name` and `first` say of which list, and from which index, the text is a slice."""
    if len(text) > 4 * SLICE_BYTES and shape_of(text).values > _MOST_VALUES_AT_ONCE:
        raise OptionError(
            f"apart from its lists of places, a body holds at most {_MOST_VALUES_AT_ONCE:,} values"
        )
    try:
        return validate(text)
    except ValidationError as error:
        findings = error.errors(include_input=False)[:3]
    for finding in findings if name else ():
        where: Any = finding["loc"] or (0,)
        finding["loc"] = (name, first + where[0], *where[1:])
    raise OptionError(invalid_request(findings))
