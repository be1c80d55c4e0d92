"""What the package on Python's path promises, as flat JSON.

`surface.json` is this script's output in a checkout of the release, d24f542.
"""

import ast
import enum
import importlib
import inspect
import json
import pkgutil

import typer
from pydantic import BaseModel

import protocol_schemas
from canonical_server.cli.commands import app
from canonical_server.editor.server import create_server
from canonical_server.editor.settings import EditorSettings
from protocol_schemas import methods

MODULES = [
    *(f"protocol_schemas.{each.name}" for each in pkgutil.iter_modules(protocol_schemas.__path__)),
    "canonical_server.daemon.access",
    *(f"canonical_server.engine.{name}" for name in ("syntax", "codec", "search")),
]
REQUIRED = "<required>"


def _defined(module):
    """The names that it defines, as against those that it only imports."""
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        targets = getattr(node, "targets", None) or [getattr(node, "target", node)]
        names += [getattr(target, "id", getattr(target, "name", "_")) for target in targets]
    return [name for name in names if not name.startswith("_")]


def _plain(value):
    return value if isinstance(value, bool | int | float | str | None) else type(value).__name__


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        "async": inspect.iscoroutinefunction(function),
        "parameters": [
            [p.name, p.kind.name, REQUIRED if p.default is p.empty else _plain(p.default)]
            for p in parameters
        ],
    }


def _without_prose(schema):
    if isinstance(schema, dict):
        kept = (key for key in schema if key not in ("description", "title"))
        # A default that is a message grows with that message, whose own fields are listed.
        kept = (key for key in kept if key != "default" or "$ref" not in schema)
        return {key: _without_prose(schema[key]) for key in kept}
    return list(map(_without_prose, schema)) if isinstance(schema, list) else schema


def _model(name, model):
    schema = model.model_json_schema()
    yield name, {"required": sorted(schema.get("required", []))}
    for field, its in schema["properties"].items():
        yield f"{name}.{field}", _without_prose(its)


def _python(name, value):
    if inspect.isfunction(value):
        yield name, _signature(value)
    elif not inspect.isclass(value):
        yield name, _plain(value)
    elif issubclass(value, BaseModel):
        yield from _model(name, value)
    elif issubclass(value, enum.Enum):
        yield from ((f"{name}.{member.name}", member.value) for member in value)
    else:
        yield name, _signature(value.__init__) if inspect.isfunction(value.__init__) else "class"
        for member in (member for member in vars(value) if not member.startswith("_")):
            found = getattr(value, member)
            function = getattr(found, "__func__", found)
            yield f"{name}.{member}", _signature(function) if callable(function) else "attribute"


def _flags():
    top = typer.main.get_command(app)
    for name, command in {"": top, **top.commands}.items():
        name = f"canonical-server {name}".strip()
        yield name, {"required": sorted(p.opts[0] for p in command.params if p.required)}
        for p in command.params:
            shape = {
                "switch": getattr(p, "is_flag", False),
                "count": p.nargs,
                "repeats": p.multiple,
            }
            for flag in p.opts:
                yield f"{name} {flag}", {**shape, "default": _plain(p.default)}


def surface():
    found = dict(_flags())
    for module in map(importlib.import_module, MODULES):
        for name in _defined(module):
            found.update(_python(f"{module.__name__}.{name}", getattr(module, name)))
    for method in (*methods.METHODS, *methods.NOTIFICATIONS):
        models = (method.params, getattr(method, "result", None))
        found[f"rpc {method.name}"] = [model and model.__name__ for model in models]
    server = create_server().protocol.fm
    found |= {f"lsp {name}": "served" for name in (*server.features, *server.commands)}
    return found | dict(_model("lsp settings", EditorSettings))


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in sorted(surface().items()))
    print("{\n" + ",\n".join(rows) + "\n}")
