"""Writes the types of the server's requests and replies for the page's code: python -m tools.write_page_types"""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from roundscan.review.routes import ROUTES

TARGET = Path(__file__).parents[1] / "roundscan" / "review" / "static" / "replies.d.ts"
PLAIN = {"string": "string", "integer": "number", "number": "number", "boolean": "boolean", "null": "null"}


def type_of(schema: dict[str, Any]) -> str:
    """Translate a JSON schema to TypeScript."""
    if "$ref" in schema:
        return str(schema["$ref"].rpartition("/")[2])
    if "anyOf" in schema:
        return " | ".join(dict.fromkeys(map(type_of, schema["anyOf"])))
    if "enum" in schema or "const" in schema:
        return " | ".join(map(json.dumps, schema.get("enum", [schema.get("const")])))
    if "prefixItems" in schema:
        return f"[{', '.join(map(type_of, schema['prefixItems']))}]"
    if schema.get("type") == "array":
        return f"Array<{type_of(schema['items'])}>"
    if schema.get("type") == "object":
        values = schema.get("additionalProperties")
        return f"Record<string, {type_of(values) if isinstance(values, dict) else 'any'}>"
    return PLAIN.get(schema.get("type", ""), "any")


def page_types() -> str:
    """Declare each model, and each route with its request and reply."""

    def name_of(model: type | None, otherwise: str) -> str:
        return model.__name__ if model and issubclass(model, BaseModel) else otherwise

    types = {each for action in ROUTES.values() for each in (action.request, action.reply) if name_of(each, "")}
    models = models_json_schema([(each, "validation") for each in sorted(types, key=lambda each: each.__name__)])[1]
    lines = ["// Written by “python -m tools.write_page_types” from the server's models. Change those, not this."]
    for name, schema in models["$defs"].items():
        required = schema.get("required", ())
        fields = (
            f"  {key}{'?' * (key not in required)}: {type_of(each)};" for key, each in schema["properties"].items()
        )
        lines += ["", f"export interface {name} {{", *fields, "}"]
    for method, title in (("GET", "Questions"), ("POST", "Orders")):
        lines += ["", f"export interface {title} {{"]
        lines += (
            f"  {name}: {{ request: {name_of(each.request, '{}')}; reply: {name_of(each.reply, 'unknown')} }};"
            for name, each in ROUTES.items()
            if each.method == method
        )
        lines.append("}")
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    TARGET.write_text(page_types(), "utf-8", newline="\n")
