"""Gold answers to the user's own queries: from the referees' opinions, or as the user states them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from facetmark.rdf.dataset import DatasetInfo
from facetmark.rdf.expressions import Unparsed
from facetmark.rdf.query_text import QueryText
from facetmark.rdf.query_tree import Select
from facetmark.rdf.respelling import respelt
from facetmark.rdf.syntax import parse_query
from facetmark.workload.matching import match
from facetmark.workload.tasks import Expected, Provenance, SolvedTask, Stated, Task
from facetmark_components.gold_standard.hearing import OUT_OF_BUDGET, Case
from facetmark_components.gold_standard.notes import normalising_notes
from facetmark_components.gold_standard.opinions import DISPUTED, Opinion, sample_of, vote
from facetmark_components.gold_standard.stating import as_stated, bearing_out
from facetmark_components.gold_standard.traits import Traits

_NAMED = 10


class Ruling(NamedTuple):
    solved: SolvedTask
    provenance: Provenance


class Docket:
    """Have the `cases` heard, and then ask for the `rulings`. A query that several tasks share is one case."""

    def __init__(self, tasks: Sequence[Task], unscored: Mapping[str, str] = {}) -> None:
        """`unscored` has the tasks that no referee need be asked about, each with the reason."""
        self._tasks, self._unscored = tasks, dict(unscored)
        self._texts = {text: respelt(text) for text in {task.sparql for task in tasks}}
        self._queries: dict[str, Select] = {}
        self._cases: dict[str, Case] = {}
        for task in tasks:
            text = self._texts[task.sparql]
            try:
                query = self._queries[text] = self._queries.get(text) or parse_query(text)
            except Unparsed as error:
                self._unscored[task.id] = f"its right answers cannot be worked out, since {error}"
                continue
            if reason := QueryText(text).varying():
                self._unscored[task.id] = reason
            if task.id not in self._unscored:
                self._cases.setdefault(text, Case(text, query))

    @property
    def cases(self) -> list[Case]:
        return list(self._cases.values())

    def rulings(self, stated: Mapping[str, Stated], dataset: DatasetInfo, traits: Traits) -> list[Ruling]:
        return [self._rule(task, stated.get(task.id), dataset, traits) for task in self._tasks]

    def _rule(self, task: Task, stated: Stated | None, dataset: DatasetInfo, traits: Traits) -> Ruling:
        text = self._texts[task.sparql]
        query, case = self._queries.get(text), self._cases.get(text)
        opinions = case.opinions if case else []
        notes = tuple(normalising_notes(query, dataset, traits, is_respelt=text != task.sparql)) if query else ()
        decided, provenance = vote(opinions, case.abstained if case else {})
        if decided:
            expected = decided.expected
        else:
            reason = self._unscored.get(task.id) or (DISPUTED if opinions else "no referee could answer it")
            expected = Expected(variables=query.columns() if query else (), rows=[], unscored=reason)
        if stated:
            decided = bearing_out(stated, [*filter(None, [decided]), *opinions])
            if not decided and notes and provenance.status in ("confirmed", "unconfirmed"):
                reason = f"{stated.file} seems to hold for the data as typed, and not as it is normalised"
                expected = Expected(variables=expected.variables, rows=[], unscored=reason)
                provenance = Provenance(status="none", abstained=provenance.abstained)
            else:
                if not decided and opinions and provenance.status == "none":
                    notes += (f"only {stated.file} counts as right, though {expected.unscored}",)
                expected = decided.expected if decided else as_stated(stated, query)
                provenance = _stated(stated, expected, opinions, provenance)
        counts = QueryText(text).counts()
        details = {
            "counts": tuple(name for name in expected.variables if name in counts),
            # Rounded up, since an open choice of rows must not change the workload's hash.
            "size": 1 << max([1 << 20, *(opinion.size for opinion in opinions)]).bit_length(),
        }
        extensions = sorted({*task.extensions, *(decided.extensions if decided else ())})
        task = task.model_copy(update={"sparql": text, "extensions": tuple(extensions)})
        solved = SolvedTask(task=task, expected=expected.model_copy(update=details))
        return Ruling(solved, provenance.model_copy(update={"notes": notes}))


def _stated(stated: Stated, expected: Expected, opinions: Sequence[Opinion], voted: Provenance) -> Provenance:
    against = {o.referee: sample_of(o, opinions) for o in opinions if match(expected, o.rows).faults}
    by = (stated.file, *(opinion.referee for opinion in opinions if opinion.referee not in against))
    return Provenance(status="stated", by=by, dissent=against, abstained=voted.abstained)


def warnings(rulings: Sequence[Ruling]) -> tuple[str, ...]:
    grouped: dict[str, list[str]] = {}
    for (task, expected), origin in (((r.solved.task, r.solved.expected), r.provenance) for r in rulings):
        sentences = [f"In {{}}, {note}." for note in origin.notes]
        if origin.status == "disputed":
            sentences += [
                "Timed but not scored, since the referees disagree: {}. To settle it, add --referee jena or another "
                "system, or put the right answer beside the query, as .srj, .srx or .tsv."
            ]
        elif expected.unscored:
            reasons = "; ".join(f"{name}: {why}" for name, why in origin.abstained.items())
            because = f" ({reasons})" if expected.unscored.startswith("no referee") else ""
            sentences += [f"{{}} {{is}} timed but not scored: {expected.unscored}{because}."]
        if origin.status == "unconfirmed" and OUT_OF_BUDGET in origin.abstained.values():
            sentences += [
                f"One referee alone made the gold of {{}}: {OUT_OF_BUDGET}. --referee-budget gives them more."
            ]
        if origin.status == "stated" and origin.dissent and not origin.by[1:]:
            sentences += ["Every referee differs from the answer that you state for {}. Yours counts."]
        for sentence in sentences:
            grouped.setdefault(sentence, []).append(task.id)
    found = (
        s.replace("{is}", "are" if ids[1:] else "is", 1).replace("{}", _listed(ids), 1) for s, ids in grouped.items()
    )
    return (*found, *without_results(ruling.solved for ruling in rulings))


def without_results(tasks: Iterable[SolvedTask]) -> tuple[str, ...]:
    empty = [solved.task.id for solved in tasks if not (solved.expected.candidates() or solved.expected.unscored)]
    return (f"Queries with no results on this data: {len(empty)}, such as {empty[0]}.",) if empty else ()


def _listed(ids: list[str]) -> str:
    return ", ".join(ids[:_NAMED]) + f" and {len(ids) - _NAMED:,} more" * (len(ids) > _NAMED)
