"""Describes what a program can rely on, as plain data that two releases can be compared by."""

import argparse
import importlib
import inspect


def resolve(name):
    """The object that `module:attribute.attribute` names. A field of a record gives None."""
    module, _, path = name.partition(":")
    found = importlib.import_module(module)
    for attribute in path.split("."):
        is_field = attribute in getattr(found, "__annotations__", ()) and inspect.isclass(found)
        found = None if is_field else getattr(found, attribute)
    return found


def parameters_of(function):
    """Each parameter as it is written, without its type. Those after `*` need their names."""
    written = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        plain = isinstance(parameter.default, str | int | float | tuple | None)
        if parameter.default is parameter.empty:
            written.append(str(parameter.replace(annotation=parameter.empty)))
        else:
            written.append(f"{parameter.name}={repr(parameter.default) if plain else '...'}")
    return written


def flags_of(parser):
    """For each command, each flag with the words that it takes: None if any, and [] if none."""
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {
            flag: [] if action.nargs == 0 else action.choices and list(action.choices)
            for action in command._actions
            for flag in action.option_strings
        }
        for name, command in commands.choices.items()
    }


def routes_of(schema):
    """For each route, the names that it takes, those that it needs, and those that it answers."""

    def model_in(message):
        model = message.get("content", {}).get("application/json", {}).get("schema", {})
        return schema["components"]["schemas"].get(model.get("$ref", "").split("/")[-1], model)

    def described(operation):
        parameters, body = (
            operation.get("parameters", []),
            model_in(operation.get("requestBody", {})),
        )
        needed = [parameter["name"] for parameter in parameters if parameter.get("required")]
        return {
            "takes": [
                *(parameter["name"] for parameter in parameters),
                *body.get("properties", ()),
            ],
            "needs": [*needed, *body.get("required", ())],
            "answers": list(model_in(operation["responses"]["200"]).get("properties", ())),
        }

    return {
        f"{method.upper()} {path}": described(operation)
        for path, operations in schema["paths"].items()
        for method, operation in operations.items()
    }
