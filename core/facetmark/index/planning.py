"""Decides the tables and their columns, within a budget of rows: as configured, or derived from the data."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from facetmark.engine.graph import Graph
from facetmark.engine.ids import NO_IDS, Ids, distinct, members
from facetmark.errors import InputError
from facetmark.facets.paths import FacetPath
from facetmark.facets.schema import UNTYPED
from facetmark.index.columns import Column
from facetmark.index.configuration import Configuration, Variable
from facetmark.index.navigation import Concepts, Navigation
from facetmark.ontology.document import is_built_in
from facetmark.rdf.vocabulary import TYPE

_MOST_CONCEPTS, _MOST_COLUMNS = 40, 160
# A class with a smaller share of the instances is served by its superclass's table.
_OWN_TABLE_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Table:
    #: A class, or `UNTYPED` for the table of all the items that no other has.
    concept: str
    #: It has every instance of these classes.
    classes: Ids
    root: Column


def configured(graph: Graph, navigation: Navigation, configuration: Configuration, budget: int) -> list[Table]:
    tables = _tables(graph, navigation, list(configuration), budget)
    for table in tables:
        columns = {table.root.variable.path: table.root}
        for variable in configuration.get(table.concept, ()):
            columns[variable.path] = columns[variable.path.parent].candidate(variable)
            columns[variable.path].attach()
    if (rows := _rows(tables)) > budget:
        largest = max(tables, key=lambda table: table.root.rows - len(table.root.members))
        column, factor = largest.root.worst_branch()
        raise InputError(
            f"The index would have {rows:,.0f} rows, and the budget is {budget:,}. In the table of "
            f"<{largest.concept}>, the branch {column.variable.path} multiplies the rows by {factor:,.1f}. "
            "Drop it, make it existential, or raise the budget."
        )
    return tables


def derived(graph: Graph, navigation: Navigation, depth: int, budget: int, buckets: int) -> list[Table]:
    """Level by level, and the steps that multiply least first. One that would pass the budget becomes existential."""
    tables = _tables(graph, navigation, _concepts(navigation), budget)
    everything = frozenset({UNTYPED, *navigation.schema.classes})
    level = [(t, t.root, navigation.with_subclasses([t.concept]) if t.concept else everything) for t in tables]
    room = dict.fromkeys(tables, _MOST_COLUMNS)
    for _ in range(depth):
        candidates: list[tuple[Table, Column, Concepts]] = []
        for table, parent, concepts in level:
            arrival = parent.variable.path.steps[-1:]
            for step, targets in navigation.steps(concepts).items():
                if room[table] and (step.inverse(),) != arrival and parent.can_go(step):
                    room[table] -= 1
                    variable = Variable(parent.variable.path / FacetPath((step,)), buckets=0 if targets else buckets)
                    candidates.append((table, parent.candidate(variable), targets))
        level = []
        for table, column, targets in sorted(candidates, key=lambda candidate: candidate[1].fan_out):
            column.attach()
            if _rows(tables) <= budget:
                level.append((table, column, targets))
            elif column.parent:
                column.detach()
                column.parent.candidate(Variable(column.variable.path, existential=True)).attach()
    return tables


def _rows(tables: list[Table]) -> float:
    return sum(table.root.rows for table in tables)


def _concepts(navigation: Navigation) -> list[str]:
    schema, sizes = navigation.schema, Counter[str]()
    least = _OWN_TABLE_SHARE * sum(schema.classes.values())
    for name, instances in schema.classes.items():
        above = [other for other in schema.superclasses.get(name, ()) if not is_built_in(f"<{other}>")]
        sizes[above[0] if above and instances < least else name] += instances
    return [name for name, _ in sizes.most_common(_MOST_CONCEPTS)]


def _tables(graph: Graph, navigation: Navigation, concepts: list[str], budget: int) -> list[Table]:
    """An item with several types is in the table of each. Every IRI is in some table."""
    dictionary, tables = graph.dictionary, []
    for concept in concepts:
        classes = dictionary.ids(f"<{name}>" for name in sorted(navigation.with_subclasses([concept])))
        tables.append(Table(concept, classes, Column(graph, distinct(graph.edges(TYPE, True).targets_of(classes)))))
    iris = np.arange(*dictionary.iri_span, dtype=np.int32)
    placed = np.concatenate([NO_IDS, *(table.root.members for table in tables)])
    tables.append(Table(UNTYPED, NO_IDS, Column(graph, iris[~members(iris, placed, dictionary.size)])))
    if (rows := _rows(tables)) > budget:
        raise InputError(f"One row for each item already makes {rows:,.0f} rows, and the budget is {budget:,}.")
    return tables
