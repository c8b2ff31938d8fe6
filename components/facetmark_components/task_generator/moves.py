"""The kinds of click. Each draws its parameters from what the data holds in the current state."""

from collections.abc import Callable
from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from facetmark.facets.chance import Weighted
from facetmark.facets.constraints import Equals, Range, SubclassOf
from facetmark.facets.paths import FacetPath
from facetmark.facets.query import FacetedQuery
from facetmark.facets.requests import FacetValueCounts, MatchingValues
from facetmark.rdf.terms import parse_term
from facetmark.rdf.values import as_number
from facetmark.rdf.vocabulary import SUBCLASS_OF, TYPE
from facetmark_components.task_generator.bounds import ascending, quantile
from facetmark_components.task_generator.walk import Effect, Move, NoChoice, Walk

Term = NamedNode | Literal


def present(path: FacetPath) -> Move:
    return Move(lambda walk: walk.state.exists(path), Effect.NARROW)


def value(path: FacetPath) -> Move:
    """Tick a value that was not ticked before."""

    def draw(walk: Walk) -> FacetedQuery:
        return walk.state.equals(path, _popular(walk, walk.state, path, _earlier(walk, Equals, path)))

    return Move(draw, Effect.NARROW)


def leaf_class(path: FacetPath) -> Move:
    """Choose a new class that the nodes have directly; below the chosen one, if there is one."""
    types = path.forward(TYPE)

    def draw(walk: Walk) -> FacetedQuery:
        # Focused on the type, the state keeps its class, which facet value counts would leave out.
        below = {row[0] for row in walk.ask(MatchingValues(walk.state.focus_on(types))).rows}
        used = _earlier(walk, SubclassOf, types)
        return walk.state.in_class(path, _iri(_popular(walk, walk.state, types, used, below.__contains__)))

    return Move(draw, Effect.NARROW)


def parent_class(path: FacetPath) -> Move:
    """Choose a class that the nodes have only through a subclass."""
    parents = path.forward(TYPE).forward(SUBCLASS_OF)
    return Move(lambda walk: walk.state.in_class(path, _iri(_popular(walk, walk.state, parents))), Effect.NARROW)


def interval(*paths: FacetPath, effect: Effect = Effect.NARROW) -> Move:
    """Bound each path on both sides, keeping about half of the values."""

    def draw(walk: Walk) -> FacetedQuery:
        state = walk.state
        for path in paths:
            state = _unbounded(state, path)
        for path in paths:
            values = _ordered(walk, state, path)
            share = walk.share(0.4, 0.7) if len(paths) == 1 else walk.share(0.5, 0.8)
            start = walk.chance.between(0, 1 - share)
            state = state.between(path, quantile(values, start), quantile(values, start + share))
        return state

    return Move(draw, effect)


def moved_interval(*paths: FacetPath) -> Move:
    return interval(*paths, effect=Effect.CHANGE)


def lower_bound(path: FacetPath, *, strict: bool = False) -> Move:
    """Set the lower bound, or raise it."""

    def draw(walk: Walk) -> FacetedQuery:
        bound = quantile(_ordered(walk, walk.state, path), walk.share(0.05, 0.5))
        return walk.state.at_least(path, bound, strict=strict)

    return Move(draw, Effect.NARROW)


def upper_bound(path: FacetPath, *, strict: bool = False) -> Move:
    """Set the upper bound, or lower it."""

    def draw(walk: Walk) -> FacetedQuery:
        bound = quantile(_ordered(walk, walk.state, path), walk.share(0.45, 0.95))
        return walk.state.at_most(path, bound, strict=strict)

    return Move(draw, Effect.NARROW)


def eased_lower_bound(path: FacetPath, *, strict: bool = False) -> Move:
    """Move the lower bound down."""

    def draw(walk: Walk) -> FacetedQuery:
        low = next(c.low for c in walk.state.constraints if isinstance(c, Range) and c.path == path)
        assert low is not None, "an earlier step set the bound"
        below = _unbounded(walk.state, path).at_most(path, parse_term(low.term), strict=True)
        bound = quantile(_ordered(walk, below, path), walk.share(0, 0.6))
        return walk.state.at_least(path, bound, strict=strict)

    return Move(draw, Effect.CHANGE)


def restored_range(path: FacetPath) -> Move:
    """Go back to the range that the path had before its present one, and keep all else."""

    def draw(walk: Walk) -> FacetedQuery:
        ranges = [c for state in walk.states for c in state.constraints if isinstance(c, Range) and c.path == path]
        earlier = next(c for c in reversed(ranges) if c != ranges[-1])
        constraints = tuple(earlier if c == ranges[-1] else c for c in walk.state.constraints)
        return replace(walk.state, constraints=constraints)

    return Move(draw, Effect.CHANGE)


def parent_again(path: FacetPath) -> Move:
    """Drop a subclass, and so return to the class that was chosen first."""

    def draw(walk: Walk) -> FacetedQuery:
        return walk.state.in_class(path, _iri(parse_term(_earlier(walk, SubclassOf, path.forward(TYPE))[0])))

    return Move(draw, Effect.CHANGE)


def drop(path: FacetPath) -> Move:
    return Move(lambda walk: walk.state.without(path), Effect.CHANGE)


def switch_to(path: FacetPath) -> Move:
    return Move(lambda walk: walk.state.focus_on(path), Effect.ANY)


UNDO = Move(lambda walk: walk.states[-2], Effect.ANY)


def _earlier(walk: Walk, kind: type[Equals | SubclassOf], path: FacetPath) -> list[str]:
    """The terms that constraints of this kind on the path have had, oldest first."""
    constraints = (c for state in walk.states for c in state.constraints)
    return [term for c in constraints if isinstance(c, kind) and c.path == path for term in c.terms]


def _popular(
    walk: Walk,
    state: FacetedQuery,
    path: FacetPath,
    used: list[str] | None = None,
    allowed: Callable[[str], bool] = lambda _: True,
) -> Term:
    """One of the values at the path. As with people, the more results it has, the likelier it is."""
    parent, step = path.parent, path.steps[-1]
    # Counting the nodes one step before the values needs no join, however long the path is.
    query = walk.prospect(state).focus_on(parent if len(path.steps) > 3 else state.focus)
    told = walk.ask(FacetValueCounts(query, parent, backward=step.backward, facet=step.predicate))
    counts = {
        term: float(as_number(count) or 0)
        for _, term, count in told.rows
        if term and term not in (used or ()) and allowed(term)
    }
    if not counts:
        raise NoChoice
    return parse_term(Weighted(list(counts), counts.values()).draw(walk.chance))


def _ordered(walk: Walk, state: FacetedQuery, path: FacetPath) -> list[str]:
    """Values at the path that can bound a range, in ascending order and all of one kind."""
    values = ascending(walk.ask(MatchingValues(walk.prospect(state).focus_on(path))).rows)
    if not values:
        raise NoChoice
    return values


def _unbounded(state: FacetedQuery, path: FacetPath) -> FacetedQuery:
    kept = tuple(c for c in state.constraints if not (isinstance(c, Range) and c.path == path))
    return replace(state, constraints=kept)


def _iri(term: Term) -> NamedNode:
    if not isinstance(term, NamedNode):
        raise NoChoice
    return term
