"""Reads the answers that a user puts beside queries: `q1.srj`, `q1.srx` or `q1.tsv` beside `q1.rq`."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import orjson
from pyoxigraph import RdfFormat, parse

from facetmark.errors import InputError
from facetmark.files.reading import COMPRESSED_SUFFIXES, plain_suffix, read_text
from facetmark.rdf.answers import ASK, Answer, UnreadableAnswer, read_answer
from facetmark.rdf.expressions import Unparsed
from facetmark.rdf.syntax import parse_query
from facetmark.rdf.terms import literal_parts, literal_text
from facetmark.rdf.vocabulary import DEFAULT_BASE, XSD
from facetmark.rdf.xml_results import xml_as_json
from facetmark.workload.tasks import Stated, Task

ANSWER_SUFFIXES = (".srj", ".srx", ".tsv")


def stated_answers(tasks: Sequence[Task], files: Mapping[str, Path]) -> dict[str, Stated]:
    """`files` has the file of each task that has one to itself."""
    found, listing = {}, cache(_answers_in)
    for task in tasks:
        query = files.get(task.id)
        beside = [path for path in listing(query.parent).get(_stem(query), ()) if path != query] if query else []
        if beside[1:]:
            raise InputError(f"{query}: has two expected answers, {beside[0].name} and {beside[1].name}. Keep one.")
        if beside:
            found[task.id] = _fitted(_read(beside[0]), task, beside[0])
    return found


def answers_beside(query: Path) -> list[Path]:
    return [path for path in _answers_in(query.parent).get(_stem(query), ()) if path != query and query.is_file()]


def _answers_in(folder: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for path in sorted(folder.glob("*")):
        if plain_suffix(path) in ANSWER_SUFFIXES and not path.is_dir():
            found.setdefault(_stem(path), []).append(path)
    return found


def _stem(path: Path) -> str:
    return (path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path).stem


def _read(path: Path) -> Answer:
    """By its content, whatever the extension."""
    text = read_text(path)
    start = text.lstrip()[:1]
    try:
        if start == "<":
            return read_answer(xml_as_json(text.encode()))
        if start == "{" or plain_suffix(path) != ".tsv":
            orjson.loads(text)  # For the place of an error.
            return read_answer(text.encode())
    except orjson.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except UnreadableAnswer as error:
        raise InputError(f"{path}: is no expected answer: {error}.") from None
    return _read_tsv(path, text)


def _read_tsv(path: Path, text: str) -> Answer:
    lines = list(enumerate(text.removesuffix("\n").split("\n"), 1))
    while lines and not lines[0][1].strip():
        del lines[0]
    if (word := text.strip().lower()) in ("true", "false"):
        return Answer((ASK,), ([literal_text(word, XSD + "boolean")],), 1)
    names = [name.strip().strip('"') for name in lines[0][1].rstrip().split("\t")] if lines else [""]
    if not all(re.fullmatch(r"[?$]\w+", name) for name in names):
        raise InputError(f"{path}, line 1: an expected answer in TSV starts with its variables, such as ?a<TAB>?b.")
    rows = []
    for number, line in lines[1:]:
        cells = line.split("\t")
        # Only with one variable can an empty line be a row, in which that is unbound.
        if not line.strip() and len(cells) != len(names):
            continue
        if "".join(cells[len(names) :]).strip():
            raise InputError(f"{path}, line {number}: has {len(cells)} cells for {len(names)} variables.")
        cells += [""] * len(names)
        rows.append([_term(cell.strip(), f"{path}, line {number}") for cell in cells[: len(names)]])
    columns = tuple([row[index] for row in rows] for index in range(len(names)))
    return Answer(tuple(name[1:] for name in names), columns, len(rows))


def _term(cell: str, place: str) -> str | None:
    if not cell or cell.startswith("_:"):
        return cell or None
    if re.fullmatch(r'"""(?:[^"]|"")*""(?:[@^][^"]*)?"', cell):  # A spreadsheet quotes the quotes.
        cell = cell[1:-1].replace('""', '"')
    cell = cell.lower() if cell in ("TRUE", "FALSE") else cell
    try:
        (triple,) = parse(f"@prefix xsd: <{XSD}> . <a:s> <a:p> {cell} .", RdfFormat.TURTLE, base_iri=DEFAULT_BASE)
    except (SyntaxError, ValueError):
        raise InputError(f'{place}: {cell[:80]!r} is no term. Write <an IRI>, "text" in quotes, or a number.') from None
    parts = literal_parts(str(triple.object))
    return literal_text(*parts) if parts else str(triple.object)


def _fitted(answer: Answer, task: Task, path: Path) -> Stated:
    """With the query's columns in their order."""
    try:
        query = parse_query(task.sparql)
    except Unparsed:
        return Stated(file=path.name, variables=answer.variables, rows=answer.rows)
    names = query.columns()
    given = dict(zip(answer.variables, answer.columns, strict=True))
    stray = [name for name, column in given.items() if name not in names and any(column)]
    # For `*`, stores may leave out a variable that is never bound.
    lacking = [name for name in names if name not in given and (query.projection or name == ASK)]
    if stray or lacking:
        has, wants = (
            "a boolean" if ASK in each else " ".join(f"?{name}" for name in each) or "no variables"
            for each in (answer.variables, names)
        )
        raise InputError(f"{path}: holds {has}, but its query gives {wants}.")
    columns = tuple(given.get(name, [None] * answer.size) for name in names)
    return Stated(file=path.name, variables=names, rows=Answer(names, columns, answer.size).rows)
