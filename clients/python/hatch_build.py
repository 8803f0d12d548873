"""Writes the types, and a method for each operation, from the OpenAPI file, so that the package cannot fall behind it.

A build runs this first. In a checkout, run it as a script.
"""

import re
from pathlib import Path
from typing import Any

import yaml
from hatchling.builders.config import BuilderConfig
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

type Node = dict[str, Any]

ROOT = Path(__file__).resolve().parent
SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool"}


def name_of(schema: Node) -> str:
    return str(schema.get("$ref", "")).rpartition("/")[2]


def annotation(schema: Node) -> str:
    if "$ref" in schema:
        return name_of(schema)
    if "oneOf" in schema:
        return " | ".join(map(annotation, schema["oneOf"]))
    if "enum" in schema:
        return f"Literal{schema['enum']!r}"
    if schema["type"] == "array":
        return f"list[{annotation(schema['items'])}]"
    if schema["type"] == "object":
        values = schema.get("additionalProperties")
        return f"dict[str, {annotation(values) if isinstance(values, dict) else 'Any'}]"
    return SCALARS[schema["type"]] + (" | None" if schema.get("nullable") else "")


def docstring(*parts: str) -> str:
    return repr(" ".join(" ".join(parts).split()))


def declaration(name: str, schema: Node) -> str:
    if schema.get("type") != "object":
        return f"type {name} = {annotation(schema)}\n"
    lines = [f"class {name}(TypedDict):", docstring(schema.get("description", ""))]
    for field, value in schema.get("properties", {}).items():
        required = field in schema.get("required", [])
        lines.append(f"{field}: {annotation(value)}" if required else f"{field}: NotRequired[{annotation(value)}]")
        if "description" in value:
            lines.append(docstring(value["description"]))
    return "\n    ".join(lines) + "\n"


def method(verb: str, path: str, operation: Node, schemas: Node) -> str:
    def body(holder: Node) -> str:
        return name_of(holder["content"]["application/json"]["schema"])

    status = next(code for code in ("201", "202", "200") if code in operation["responses"])
    reply = body(operation["responses"][status])
    properties = schemas[reply].get("properties", {})
    fields = {
        name: schemas.get(name_of(properties[name]), properties[name])["type"]
        for name in schemas[reply].get("required", [])
    }
    route = f"Route({verb.upper()!r}, {path!r}, {status}, {reply!r}, {fields!r})"

    parameters, sent = ["self"], []
    for parameter in operation.get("parameters", []):
        optional = "" if parameter.get("required") else " | None = None"
        parameters.append(f"{parameter['name']}: {annotation(parameter['schema'])}{optional}")
        sent.append(f"{parameter['name']!r}: {parameter['name']}")
    if "requestBody" in operation:
        parameters.append(f"**request: Unpack[schemas.{body(operation['requestBody'])}]")
        sent.append("**request")
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", operation["operationId"]).lower()
    return f"""
    def {name}({", ".join(parameters)}) -> schemas.{reply}:
        {docstring(operation["summary"] + ".", operation.get("description", ""))}
        return cast(schemas.{reply}, self._call({route}, {{{", ".join(sent)}}}))
"""


def generate() -> None:
    spec = yaml.safe_load((ROOT.parent.parent / "api" / "openapi.yaml").read_text(encoding="utf-8"))
    schemas = spec["components"]["schemas"]
    declarations = "\n\n".join(declaration(name, schema) for name, schema in schemas.items())
    (ROOT / "src" / "mfad" / "schemas.py").write_text(
        '"""Each request and reply, by its name in the OpenAPI file."""\n\n'
        "from __future__ import annotations\n\n"
        f"from typing import Any, Literal, NotRequired, TypedDict\n\n\n{declarations}",
        encoding="utf-8",
    )
    methods = "".join(
        method(verb, path, operation, schemas)
        for path, item in spec["paths"].items()
        if path != "/openapi.yaml"
        for verb, operation in item.items()
    )
    (ROOT / "src" / "mfad" / "_operations.py").write_text(
        "from abc import ABC, abstractmethod\nfrom typing import Unpack, cast\n\n"
        "from . import schemas\nfrom ._reply import Route\n\n\n"
        "class Operations(ABC):\n    @abstractmethod\n"
        f"    def _call(self, route: Route, request: dict[str, object]) -> object: ...\n{methods}",
        encoding="utf-8",
    )


class Generate(BuildHookInterface[BuilderConfig]):
    def initialize(self, version: str, build_data: Node) -> None:
        generate()


if __name__ == "__main__":
    generate()
