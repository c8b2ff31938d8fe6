"""The rows that one SELECT may give: DISTINCT, REDUCED, ORDER BY, OFFSET and LIMIT, applied to traced rows."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations, pairwise, product
from typing import NamedTuple

from facetmark.rdf.answers import Row
from facetmark.rdf.comparing import row_key
from facetmark.rdf.leeway import EXACT
from facetmark.rdf.query_tree import Select
from facetmark.rdf.values import canonical
from facetmark.workload.matching import common_rank
from facetmark.workload.tasks import Choice, Expected, Rank
from facetmark_components.gold_standard.permitted.asking import LeftOpen
from facetmark_components.gold_standard.permitted.cells import Cell
from facetmark_components.gold_standard.permitted.ordering import Key, Sorter

Cells = tuple[Cell, ...]
Keys = tuple[Key | None, ...]


class Entry(NamedTuple):
    cells: Cells
    rank: Rank = ()

    @property
    def row(self) -> Row:
        return tuple(cell.term for cell in self.cells)


@dataclass
class Table:
    sure: list[Entry] = field(default_factory=list)
    #: How many to take of which.
    choices: list[tuple[int, list[Entry]]] = field(default_factory=list)
    spare: list[Entry] = field(default_factory=list)

    def expected(self, variables: tuple[str, ...]) -> Expected:
        """Sorted, since a referee's own order may differ from run to run, and the workload's hash must not."""
        sure, *pools, spare = (sorted(part, key=_order) for part in self._parts())
        entries = [*sure, *chain(*pools), *spare]
        leeway = [tuple(None if cell.leeway == EXACT else cell.leeway for cell in entry.cells) for entry in entries]
        ranks = [entry.rank for entry in entries]
        takes = (take for take, _ in self.choices)
        return Expected.model_construct(
            variables=variables,
            rows=[entry.row for entry in sure],
            choices=tuple(Choice(take=n, rows=[e.row for e in pool]) for n, pool in zip(takes, pools, strict=True)),
            spare=[entry.row for entry in spare],
            ranks=ranks if len(set(ranks)) > 1 else [],
            leeway=leeway if any(map(any, leeway)) else [],
        )

    def versions(self, columns: Sequence[int], most: int) -> list[list[Cells]] | None:
        """Each bag of rows that it may be, as far as those columns show. None if there are more than `most`."""
        sure, *pools, spare = (
            [tuple(e.cells[i] for i in columns) for e in sorted(p, key=_order)] for p in self._parts()
        )
        options: list[list[tuple[Cells, ...]]] = []
        for (take, _), pool in zip(self.choices, pools, strict=True):
            if len(set(pool)) > 1 and math.comb(len(pool), min(take, len(pool) - take, most)) > most:
                return None
            options.append(list(dict.fromkeys(combinations(pool, take))) if len(set(pool)) > 1 else [(*pool[:take],)])
        options += [[(row,) * n for n in range(times + 1)] for row, times in Counter(spare).items()]
        if len(options) > most or math.prod(map(len, options)) > most:
            return None
        return [[*sure, *chain(*picked)] for picked in product(*options)]

    def widened_to(self, wider: "Table") -> "Table":
        """The rows that only the wider one has become spare."""
        ours, merged = Counter(row_key(entry.row) for entry in self.sure), Table(spare=wider.spare.copy())
        for entry in wider.sure:
            ours[key := row_key(entry.row)] -= 1
            (merged.sure if ours[key] >= 0 else merged.spare).append(entry)
        return merged

    def _parts(self) -> list[list[Entry]]:
        return [self.sure, *(pool for _, pool in self.choices), self.spare]


def table_of(select: Select, rows: list[Cells], keys: list[Keys]) -> Table:
    descends = [descending for _, descending in select.order]
    if select.is_cut and any(None in each for each in keys) and _may_cut(select, len(rows)):
        raise LeftOpen("it sorts by a value that is left to the store, and keeps only some rows")
    if select.form in ("DISTINCT", "REDUCED") and _merging_is_open(rows):
        raise LeftOpen(f"which rows {select.form} merges depends on values that are left to the store")
    spare: set[int] = set()
    if select.form == "DISTINCT":
        rows, keys, spare = _distinct(rows, keys, descends)
    elif select.form == "REDUCED":
        first = {_identity(row): number for number, row in reversed(list(enumerate(rows)))}
        spare = (set(range(len(rows))) - set(first.values())) | set(_nearly_repeated(rows))
    if spare and _may_cut(select, len(rows)):
        raise LeftOpen("it is left to the store which repeated rows count towards its LIMIT or OFFSET")
    end = len(rows) if select.limit is None else min(len(rows), select.offset + select.limit)
    table, runs = Table(), defaultdict[tuple[int, int], list[list[Entry]]](lambda: [[], []])
    for place in Sorter(keys, descends, select.offset, end).places() if select.offset < end else ():
        is_sure = select.offset <= place.earliest and place.latest < end
        runs[place.run][is_sure].append(entry := Entry(rows[place.number], place.rank))
        if is_sure:
            (table.spare if place.number in spare else table.sure).append(entry)
    for (start, size), (possible, sure) in sorted(runs.items()):
        take = min(end, start + size) - max(select.offset, start) - len(sure)
        if take >= len(possible):
            table.sure += possible
        elif take > 0:
            table.choices.append((take, possible))
    return table


def _may_cut(select: Select, rows: int) -> bool:
    return bool(select.offset) or (select.limit is not None and select.limit < rows)


def _identity(row: Cells) -> Hashable:
    return tuple(cell.term and canonical(cell.term) for cell in row)


def _distinct(rows: list[Cells], keys: list[Keys], descends: list[bool]) -> tuple[list[Cells], list[Keys], set[int]]:
    """DISTINCT comes after sorting, so a row stands where it first occurs. Also gives the rows that may be merged."""
    occurrences: defaultdict[Hashable, list[int]] = defaultdict(list)
    for number, row in enumerate(rows):
        occurrences[_identity(row)].append(number)
    kept, spare = [], set()
    for numbers in occurrences.values():
        kept.append((rows[numbers[0]], _earliest(list(dict.fromkeys(keys[n] for n in numbers)), descends)))
        if not all(cell.is_steady for n in numbers for cell in rows[n]):
            spare |= set(range(len(kept), len(kept) + len(numbers) - 1))
            kept += [(rows[n], keys[n]) for n in numbers[1:]]
    return [row for row, _ in kept], [each for _, each in kept], spare | set(_nearly_repeated([r for r, _ in kept]))


def _merging_is_open(rows: list[Cells]) -> bool:
    """Whether two rows may be the same in one store and differ in another."""
    loose = {i for row in rows for i, cell in enumerate(row) if cell.is_choice}
    exact = (_identity(tuple(cell for i, cell in enumerate(row) if i not in loose)) for row in rows)
    return any(_may_meet(rows, i) for i in loose) and len(set(exact)) < len(rows)


def _may_meet(rows: list[Cells], column: int) -> bool:
    """Whether two rows that may differ in a column may also be the same in it."""
    cells = [row[column] for row in rows]
    options = Counter(option.term for cell in cells for option in cell.options)
    loose = (cell for cell in cells if cell.is_choice)
    return any(cell.leeway.anything or any(options[option.term] > 1 for option in cell.options) for cell in loose)


def _nearly_repeated(rows: list[Cells]) -> Iterator[int]:
    """Rows whose sums differ from another's only by rounding."""
    columns = sorted({i for row in rows for i, cell in enumerate(row) if not cell.is_steady})
    if not columns:
        return
    order = [*(i for i in range(len(rows[0])) if i not in columns), *columns]
    keys = [[Key(row[i].term) for i in order] for row in rows]
    numbers = [place.number for place in Sorter(keys, [False] * len(order)).places()]
    for before, number in pairwise(numbers):
        if all(a.leeway.permits(a.term, b.term) for a, b in zip(rows[before], rows[number], strict=True)):
            yield max(before, number)


def _earliest(keys: list[Keys], descends: list[bool]) -> Keys:
    """Where that is the store's choice, the keys are left open from there on."""
    if len(keys) == 1:
        return keys[0]
    firsts = Sorter(keys, descends, 0, 1).places()
    shared = common_rank([place.rank for place in firsts])
    known = len(descends) if shared is None else len(shared) // 4
    return (*keys[firsts[0].number][:known], *[None] * (len(descends) - known))


def _order(entry: Entry) -> tuple[Rank, list[str], list[str]]:
    loose = [repr(cell.leeway) for cell in entry.cells if cell.leeway != EXACT]
    return entry.rank, [cell.term or "" for cell in entry.cells], loose
