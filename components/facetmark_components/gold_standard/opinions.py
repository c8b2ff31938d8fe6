"""What one referee holds of one query, and what follows from the opinions of all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from facetmark.rdf.allocation import uncollected
from facetmark.rdf.answers import Answer, Row, UnreadableAnswer, json_size, read_answer
from facetmark.rdf.comparing import difference
from facetmark.rdf.leeway import EXACT, Leeway, plain_numbers
from facetmark.rdf.query_tree import Select
from facetmark.rdf.terms import literal_text
from facetmark.rdf.values import canonical
from facetmark.workload.matching import match
from facetmark.workload.tasks import Expected, GoldStatus, Provenance, Sample
from facetmark_components.gold_standard.permitted.asking import LeftOpen
from facetmark_components.gold_standard.permitted.solving import permitted
from facetmark_components.gold_standard.referees import Abstains
from facetmark_components.gold_standard.traits import Traits

DISPUTED = "its referees disagree"
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 10, 300


@dataclass(frozen=True)
class Opinion:
    referee: str
    #: Its answer to the query itself, and about how many bytes that takes as JSON.
    rows: list[Row]
    size: int
    #: All the right answers, if the data is as this referee has it.
    expected: Expected
    extensions: frozenset[str]
    #: Whether its own answer is one of them.
    is_sound: bool
    #: If only their order is not, the positions of the first two rows out of place.
    out_of_order: tuple[int, int] | None = None


@uncollected()
def opinion_of(referee: str, text: str, query: Select, traits: Traits, ask: Callable[[str], bytes]) -> Opinion:
    variables = query.columns()

    @cache
    def answer(sparql: str) -> Answer:
        try:
            is_like_it = sparql == text or sparql[query.start :].upper().startswith("ASK")
            return read_answer(ask(sparql), variables if is_like_it else None)
        except UnreadableAnswer as error:
            raise Abstains(" ".join(str(error).split())[:200]) from None

    own = answer(text)
    try:
        expected, extensions = permitted(text, query, traits, answer)
    except LeftOpen as reason:
        expected, extensions = Expected(variables=variables, rows=[], unscored=str(reason)), frozenset()
    except Abstains as reason:
        reason.args = (f"it answered, but not when asked for all the rows that may stand in the answer: {reason}",)
        raise
    if expected.unscored:
        return Opinion(referee, own.rows, json_size(own), expected, extensions, True)
    found = match(expected, own.rows)
    return Opinion(referee, own.rows, json_size(own), expected, extensions, not found.faults, found.out_of_order)


def sharing(opinion: Opinion, earlier: Sequence[Opinion]) -> Opinion:
    """With the very `expected` of an earlier opinion that it agrees with, which also saves the memory."""
    for other in earlier:
        if _agree(opinion.expected, other.expected):
            rows = other.rows if opinion.rows == other.rows else opinion.rows
            return replace(opinion, expected=other.expected, extensions=other.extensions, rows=rows)
    return opinion


def vote(opinions: Sequence[Opinion], abstained: dict[str, str]) -> tuple[Opinion | None, Provenance]:
    """The opinion of more than half of those who have one."""
    sound = [opinion for opinion in opinions if opinion.is_sound]
    camps = ([other for other in sound if other.expected is opinion.expected] for opinion in sound)
    majority = next((camp for camp in camps if 2 * len(camp) > len(opinions)), [])
    by = tuple(opinion.referee for opinion in majority)
    dissent = {o.referee: sample_of(o, opinions) for o in opinions if o.referee not in by}
    if not majority:
        return None, Provenance(status="disputed" if opinions else "none", dissent=dissent, abstained=abstained)
    if majority[0].expected.unscored:
        return majority[0], Provenance(status="none", abstained=abstained)
    status: GoldStatus = "confirmed" if by[1:] else "unconfirmed"
    return majority[0], Provenance(status=status, by=by, dissent=dissent, abstained=abstained)


def sample_of(opinion: Opinion, everyone: Sequence[Opinion]) -> Sample:
    telling = [row for other in everyone for row in difference(opinion.rows, other.rows).missing[:_SAMPLE_ROWS]]
    shown = dict.fromkeys(telling)
    rows = [*shown, *(row for row in opinion.rows[: 2 * _SAMPLE_ROWS] if row not in shown)][:_SAMPLE_ROWS]
    if opinion.out_of_order:
        rows = [opinion.rows[position] for position in opinion.out_of_order]
    elif len(opinion.rows) <= _SAMPLE_ROWS:
        rows = opinion.rows
    cut = [tuple(term and term[:_SAMPLE_CHARACTERS] for term in row) for row in rows]
    return Sample(rows=len(opinion.rows), sample=cut, out_of_order=bool(opinion.out_of_order))


def _agree(a: Expected, b: Expected) -> bool:
    if a == b or (a.unscored and b.unscored):
        return True
    if a.unscored or b.unscored or len(a.otherwise) != len(b.otherwise):
        return False
    for ours, theirs in zip((a, *a.otherwise), (b, *b.otherwise), strict=True):
        leeway = [(*cells, None) for cells in ours.leeway]
        flat = Expected.model_construct(variables=(*a.variables, ""), rows=_described(ours), leeway=leeway)
        if match(flat, _described(theirs)).faults:
            return False
    return True


def _described(expected: Expected) -> list[Row]:
    """Each row with one more cell, which says all else that is known of it but its tolerances."""
    pools = [(n, choice.take) for n, choice in enumerate(expected.choices) for _ in choice.rows]
    parts = ["sure"] * len(expected.rows) + list(map(str, pools)) + ["spare"] * len(expected.spare)
    rows = []
    for number, row in enumerate(expected.candidates()):
        cells = [cell or EXACT for cell in expected.leeway[number]] if expected.leeway else [EXACT] * len(row)
        options = [(sorted(map(_plain, c.others)), _parts(c), c.anything) for c in cells]
        facts = parts[number], expected.ranks[number] if expected.ranks else (), options
        rows.append((*row, literal_text(repr(facts))))
    return rows


def _parts(leeway: Leeway) -> list[str]:
    return sorted(map(plain_numbers, leeway.parts) if leeway.spelt else leeway.parts)


def _plain(term: str | None) -> str:
    return plain_numbers(canonical(term or ""))
