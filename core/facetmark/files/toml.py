"""Reads a TOML file into a model, with errors that name the key and its line."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from facetmark.errors import InputError, suggest
from facetmark.files.reading import read_text

M = TypeVar("M", bound=BaseModel)


def number(value: object) -> object:
    """Takes 1_000_000, 1e6 and 1M. A boolean is not a number."""
    if isinstance(value, bool):
        raise ValueError("must be a number")
    if isinstance(value, str) and (match := re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]+(?=[eM]))?)(e[0-9]|[kKM])", value)):
        return round(float(match[1] + {"k": "e3", "K": "e3", "M": "e6"}.get(match[2], match[2])))
    return value


Whole = Annotated[int, BeforeValidator(number)]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, str_min_length=1)


class TomlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path)
        try:
            self.document = self.underscored(tomllib.loads(self._text))
        except RecursionError:
            raise InputError(f"{path}: nests its lists or tables too deeply.") from None
        except tomllib.TOMLDecodeError as error:
            cause, _, place = str(error).rstrip(")").rpartition(" (at ")
            raise InputError(f"{path}, {place}: not valid TOML: {cause}.") from None
        except ValueError:
            raise InputError(f"{path}: has a number with too many digits to read.") from None
        if isinstance(version := self.document.get("format"), int) and version > 1:
            raise InputError(f"{path}: has format {version}, and this Facetmark reads format 1. Upgrade Facetmark.")

    def underscored(self, table: dict[str, Any]) -> dict[str, Any]:
        """A key may be spelt like a flag, with hyphens."""
        renamed = {key.replace("-", "_"): value for key, value in table.items()}
        if len(renamed) < len(table):
            twice = next(key for key in table if "-" in key and key.replace("-", "_") in table)
            raise InputError(f"{self.path}: {twice} is set twice, with hyphens and with underscores.")
        return renamed

    def validated(self, model: type[M], document: dict[str, Any] | None = None) -> M:
        """`document` stands in for the file's own, if that had to be changed first."""
        try:
            return model.model_validate(self.document if document is None else document)
        except ValidationError as error:
            raise self.complaint(*first_problem(error, model)) from None

    def complaint(self, keys: list[str], explanation: str, after: str = "") -> InputError:
        """`after` is a string in the table that is meant, if there are several of its kind."""
        if not keys:
            return InputError(f"{self.path}: {explanation}")
        return InputError(f"{self.path}{self._line_of(keys[1:] if after else keys, after)}: {keys[-1]}: {explanation}")

    def line_with(self, text: str) -> str:
        """Where a string stands, to follow the file's name."""
        found = re.search(f"[\"']{re.escape(text)}[\"']", self._text)
        return f", line {self._text.count(chr(10), 0, found.start()) + 1}" if found else ""

    def _line_of(self, keys: list[str], after: str) -> str:
        """Of the innermost key that the file has, each searched for from the one around it."""
        named = after and re.search(f"[\"']{re.escape(after)}[\"']", self._text)
        position = self._text.rfind("[[", 0, named.start()) + 1 if named else None
        for key in keys:
            name = "[-_]".join(map(re.escape, key.split("_")))
            pattern = rf"""(?:^|[{{,.])[ \t]*(?:\[+[ \t]*)?["']?({name})["']?[ \t]*[=\].]"""
            matches = re.compile(pattern, re.MULTILINE).finditer(self._text, position or 0)
            starts = (m.start(1) for m in matches if "#" not in self._text[: m.start(1)].rpartition("\n")[2])
            position = next(starts, position)
        return "" if position is None else f", line {self._text.count(chr(10), 0, position) + 1}"


def first_problem(error: ValidationError, model: type[BaseModel]) -> tuple[list[str], str]:
    """The keys that lead to what is wrong, and a sentence about it."""
    # Of a union's members, the one that got furthest is the one that was meant. A misspelt key explains a missing one.
    problem = max(error.errors(), key=lambda found: (found["type"] == "extra_forbidden", len(found["loc"])))
    keys: list[str] = []
    outer = model
    for part in problem["loc"]:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if part in fields:
            keys.append(str(part))
            model = next(_models(fields[str(part)].annotation), model)
    if problem["type"] != "extra_forbidden":
        return keys, _sentence(problem)
    key = str(problem["loc"][-1])
    if keys and key in outer.model_fields:
        return [*keys, key], "belongs above the first table."
    return [*keys, key], f"unknown key.{suggest(key, (f.alias or n for n, f in model.model_fields.items()))}"


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _sentence(problem: ErrorDetails) -> str:
    if problem["type"] == "missing":
        return "is missing."
    return re.sub(r"^Value error, |^(Input|String|List|Value) ", "", problem["msg"]).replace("should", "must") + "."
