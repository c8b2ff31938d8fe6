"""Results for other people's tools: Markdown for a pull request, and JUnit's XML for CI."""

import re
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from facetmark_platform.results.cells import plain, together
from facetmark_platform.results.comparability import differences
from facetmark_platform.results.contrast import by_system, contrasts, labelled, marked, verdicts, warnings_of
from facetmark_platform.results.figures import figures, setting
from facetmark_platform.results.regression import Change, failure_of
from facetmark_platform.results.store import Document
from facetmark_platform.results.verdict import verdict

_LISTED = 20
_OUR_COMMAND = re.compile(r"(`(?:facetmark |--)[\w -]+`)")
# The characters of Markdown and HTML, and those by which a forge would notify people or link to issues.
_MARKUP = re.compile(r"[\\`*_\[\]<>|~&$#@!]|(?<=\w):(?=//)|^[-+]")


def to_markdown(documents: Sequence[Document], changes: Sequence[Change] = ()) -> str:
    documents = labelled(documents)
    blocks = [block for change in changes for block in _change(change)]
    if not changes:
        blocks += map(as_markdown, contrasts(documents))
        blocks += [f"**{as_markdown(name)}.** {as_markdown(text)}" for name, text in verdicts(documents)]
    scored = [document for document in documents if document["tasks"]]
    if difference := ", ".join(differences(scored)):
        blocks.append(f"**Warning:** these experiments differ in {difference}.")
    if scored:
        rows = [["", *map(marked, scored)], *([label, *row] for label, row in figures(scored).items())]
        lines = [f"| {' | '.join(map(as_markdown, row))} |" for row in rows]
        lines.insert(1, "| --- |" + " ---: |" * len(scored))
        notes = map(as_markdown, [*dict.fromkeys(map(setting, scored)), *warnings_of(documents)])
        blocks += ["<details><summary>All figures</summary>", "\n".join(lines), *notes, "</details>"]
    return "\n\n".join(blocks) + "\n"


def _change(change: Change) -> Iterator[str]:
    yield f"### {as_markdown(change.title)}: {'a regression' if change.regressions else 'no regression'}"
    yield from (as_markdown(text) for _, text in verdicts(change.new))
    if change.error:
        return
    yield as_markdown(change.speed)
    lists = change.lists()
    for title, lines in lists.items():
        if lines:
            more = [f"and {len(lines) - _LISTED:,} more"] * bool(lines[_LISTED:])
            yield f"**{title}**"
            yield "\n".join(f"- {as_markdown(line)}" for line in lines[:_LISTED] + more)
    if empty := [title.lower() for title, lines in lists.items() if not lines]:
        yield f"Nothing is {together(empty, 'or')}."


def as_markdown(text: str) -> str:
    """Users' text stays text. Only our own commands are set as code."""

    def escaped(found: re.Match[str]) -> str:
        return f"\\{found[0]}" + "\N{WORD JOINER}" * (found[0] in "@#")

    parts = _OUR_COMMAND.split(" ".join(str(plain(text)).split()))
    return "".join(part if n % 2 else _MARKUP.sub(escaped, part) for n, part in enumerate(parts))


def to_junit(documents: Sequence[Document], changes: Sequence[Change] = ()) -> str:
    """With `changes`, exactly the regressions fail. Without, every failed task does."""
    root = Element("testsuites", name="facetmark")
    for change in changes:
        suite, broken = _suite(root, change.title, change.new), {task["id"]: task for task in change.broken}
        if not change.error:
            _case(suite, "speed", 0, "failure" if change.is_slower else "system-out", change.speed)
        for _, runs in change.tasks:
            _task(suite, runs, broken.get(runs[0]["id"]))
    for name, runs in by_system(documents).items() if not changes else ():
        suite = _suite(root, name, runs)
        for seen in zip(*(run["tasks"] for run in runs if not run["error"]), strict=True):
            _task(suite, seen, next((task for task in seen if task["status"] != "correct"), None))
    for element in (*root, root):
        tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
        element.attrib |= {name: str(len(list(element.iter(tag)))) for name, tag in tags.items()}
        element.set("time", f"{sum(float(case.attrib['time']) for case in element.iter('testcase')):.6f}")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _suite(root: Element, name: str, runs: Sequence[Document]) -> Element:
    suite = SubElement(root, "testsuite", name=str(plain(name)))
    error = next((run["error"] for run in runs if run["error"]), None)
    _case(suite, "the experiment finishes", 0, "failure" if error else "system-out", error or verdict(runs[0]))
    return suite


def _task(suite: Element, runs: Sequence[dict[str, Any]], failure: dict[str, Any] | None) -> None:
    task, seconds = runs[0], sum(run["seconds"] or 0 for run in runs) / len(runs)
    name = f"task {task['id']}" + f": {task['description']}" * bool(task["description"])
    if failure:
        _case(suite, name, seconds, "failure", failure_of(failure), task["sparql"])
    elif failed := [run for run in runs if run["status"] != "correct"]:
        _case(suite, name, seconds, "skipped", f"It fails, but that is no regression: {failure_of(failed[0])}")
    elif task["unscored"]:
        _case(suite, name, seconds, "skipped", f"Not scored: {task['unscored']}")
    else:
        _case(suite, name, seconds)


def _case(suite: Element, name: str, seconds: float, tag: str = "", message: str = "", details: str = "") -> None:
    case = SubElement(suite, "testcase", classname=suite.attrib["name"], name=str(plain(name)), time=f"{seconds:.6f}")
    if tag:
        child = SubElement(case, tag, {} if tag == "system-out" else {"message": str(plain(message))})
        child.text = str(plain(f"{message}\n\n{details}".strip()))
