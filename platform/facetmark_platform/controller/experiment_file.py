"""Reads settings from an experiment file and from flags. Flags win."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from facetmark.errors import InputError, suggest
from facetmark.files import read_text
from facetmark_platform.controller.settings import EndpointSettings, Settings
from facetmark_platform.controller.systems import is_file_reference

WORKLOAD_KINDS = ("transport",)
GENERATOR_KEYS = ("triples", "stops", "routes", "days", "delay_chance")


def load_settings(path: Path | None, flags: dict[str, Any]) -> Settings:
    """A flag that was not given is None or an empty list."""
    given = {key: value for key, value in flags.items() if value is not None and value != []}
    text = read_text(path) if path else ""
    written = _parse(path, text) if path else {}
    if "data" in given:  # The flag chooses other data, so the file's settings for generating do not apply.
        written = {key: value for key, value in written.items() if key not in GENERATOR_KEYS}
    elif "triples" in given:
        written.pop("data", None)
    try:
        return Settings.model_validate(written | given)
    except ValidationError as error:
        problem = max(error.errors(), key=lambda found: found["type"] != "string_type")
        keys = [part for part in problem["loc"] if isinstance(part, str) and _is_key(part)] or ["str"]
        key = keys[0]
        if key in given:
            raise InputError(f"{flag(key)}: {_explain(problem)}") from None
        name = keys[-1]
        raise InputError(f"{path}{_line_of(name, text) or _line_of(key, text)}: {name}: {_explain(problem)}") from None


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _is_key(part: str) -> bool:
    """pydantic also puts the names of a union's members into an error's place."""
    return not re.match(r"str$|EndpointSettings|function-|constrained-", part)


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        document = _underscored(tomllib.loads(text), path)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rstrip(")").rpartition(" (at ")
        raise InputError(f"{path}, {place}: not valid TOML: {cause}.") from None
    if isinstance(version := document.get("format"), int) and version > 1:
        raise InputError(f"{path}: has format {version}, and this Facetmark reads format 1. Upgrade Facetmark.")

    def beside(name: object) -> object:
        """Paths in a file are relative to the file."""
        return str(path.parent / Path(name.strip()).expanduser()) if isinstance(name, str) and name.strip() else name

    def system(entry: object) -> object:
        if isinstance(entry, dict):
            return _underscored(entry, path)
        return beside(entry) if isinstance(entry, str) and is_file_reference(entry.strip()) else entry

    for key, resolve in (("data", beside), ("system", system)):
        if key in document:
            entries = document[key]
            document[key] = [resolve(entry) for entry in (entries if isinstance(entries, list) else [entries])]
    if "workload" in document and str(document["workload"]).strip() not in WORKLOAD_KINDS:
        document["workload"] = beside(document["workload"])
    return document


def _underscored(table: dict[str, Any], path: Path) -> dict[str, Any]:
    """A key may be spelt like its flag, with hyphens."""
    renamed = {key.replace("-", "_"): value for key, value in table.items()}
    if len(renamed) < len(table):
        twice = next(key for key in table if "-" in key and key.replace("-", "_") in table)
        raise InputError(f"{path}: {twice} is set twice, with hyphens and with underscores.")
    return renamed


def _explain(problem: ErrorDetails) -> str:
    if problem["type"] == "extra_forbidden":
        model = Settings if len(problem["loc"]) == 1 else EndpointSettings
        known = [field.alias or name for name, field in model.model_fields.items()]
        key = str(problem["loc"][-1])
        if model is EndpointSettings and key in Settings.model_fields:
            return "belongs above the first [[system]] table."
        return f"unknown key.{suggest(key, known)}"
    if problem["type"] == "missing":
        return "is missing."
    return re.sub(r"^Value error, |^(Input|String|List|Value) ", "", problem["msg"]).replace("should", "must") + "."


def _line_of(key: str, text: str) -> str:
    name = "[-_]".join(map(re.escape, key.split("_")))
    match = re.search(rf"""^(?:[^#\n]*[{{,])?[ \t]*(?:\[+[ \t]*)?["']?{name}["']?[ \t]*[=\].]""", text, re.MULTILINE)
    return f", line {text.count(chr(10), 0, match.start()) + 1}" if match else ""
