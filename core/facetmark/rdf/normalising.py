"""Turning users' files into one set of N-Triples lines that every store reads alike."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

from pyoxigraph import Quad

from facetmark.errors import InputError
from facetmark.rdf import values
from facetmark.rdf.dataset import DatasetInfo, TripleHasher
from facetmark.rdf.reading import find_files, read_data
from facetmark.rdf.skolem import skolem_names
from facetmark.rdf.sorting import SortedLines
from facetmark.rdf.terms import is_typed
from facetmark.rdf.view import View, apply_view

_LINES_PER_PIECE = 20_000


@dataclass
class _Triples:
    lines: SortedLines = field(default_factory=SortedLines)
    with_blank_nodes: dict[tuple[str, str, str], None] = field(default_factory=dict)
    #: The typed literals of each predicate, as the source spells them.
    literals: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))


class NormalisedData:
    """Graphs merged, duplicates removed, blank nodes skolemised, literals canonical, lines sorted."""

    def __init__(
        self,
        paths: Iterable[Path],
        on_progress: Callable[[int], None] = lambda _: None,
        view: View | None = None,
        *,
        skip_bad_lines: bool = False,
    ) -> None:
        paths = list(paths)
        files, _ = find_files(paths)
        self._on_progress, self._view = on_progress, view or View()
        self._canonical: dict[str, str] = {}
        self._all, self._read = _Triples(), 0
        self._warnings: list[str] = []
        self._hasher: TripleHasher | None = None
        empty = []
        for number, path in enumerate(files):
            found, warnings = read_data(path, partial(self._collect, path, number), skip_bad_lines=skip_bad_lines)
            empty += [path.name] * (not found.lines and not found.with_blank_nodes)
            self._merge(found)
            self._warnings += warnings
        names = skolem_names(self._all.with_blank_nodes)
        self._blank_nodes = len(names)
        skolemised = (f"{names.get(s, s)} {p} {names.get(o, o)} .\n" for s, p, o in self._all.with_blank_nodes)
        self._all.lines.fresh.update(skolemised)
        if self._view != View():  # Its patterns need all the data at once.
            lines, self._all.lines = self._all.lines, SortedLines()
            self._all.lines.fresh.update(lines)
            self._warnings += apply_view(self._view, self._all.lines.fresh)
        if not self._all.lines:
            raise InputError(
                " ".join([f"{', '.join(map(str, paths))}: there are no triples in the data.", *self._warnings])
            )
        if empty:
            self._warnings.append(f"Files with no triples: {len(empty)}, such as {empty[0]}.")

    def pieces(self) -> Iterator[bytes]:
        """The N-Triples, cut at line ends."""
        lines, hasher = iter(self._all.lines), TripleHasher()
        while piece := "".join(islice(lines, _LINES_PER_PIECE)).encode():
            hasher.add(piece)
            yield piece
        self._hasher = hasher

    def info(self) -> DatasetInfo:
        deque(() if self._hasher else self.pieces(), maxlen=0)
        hasher = self._hasher
        assert hasher, "the pieces have been gone through"
        spellings = defaultdict(list)
        for text, canonical in self._canonical.items():
            spellings[canonical].append(text)
        oversized = set(filter(values.is_oversized_number, self._canonical))
        ill_typed = set(filter(values.is_ill_typed, self._canonical))
        remarks = (
            (oversized, "numbers beyond Oxigraph's range", "They are kept, but no range step uses them."),
            (ill_typed, "literals that do not fit their datatype", "They are kept, and match no range."),
        )
        return DatasetInfo(
            hash=hasher.hexdigest(),
            triples=hasher.triples,
            blank_nodes=self._blank_nodes,
            rewritten_predicates=self._using({text for text, to in self._canonical.items() if text != to}),
            merged_predicates=self._using({t for texts in spellings.values() if texts[1:] for t in texts}),
            oversized_predicates=self._using(oversized),
            viewed_predicates=(*self._view.derive, *self._view.hide),
            warnings=tuple(self._warnings)
            + tuple(
                f"The data has {what}: {len(found):,}, such as {min(found)[:120]}. {effect}"
                for found, what, effect in remarks
                if found
            ),
        )

    def _using(self, literals: set[str]) -> tuple[str, ...]:
        return tuple(sorted(p[1:-1] for p, own in self._all.literals.items() if not own.isdisjoint(literals)))

    def _collect(self, path: Path, file_number: int, quads: Iterator[Quad]) -> _Triples:
        found = _Triples()
        for count, quad in enumerate(quads, 1):
            # Only an object can hold a space, and one call is much quicker than three.
            subject, predicate, obj = str(quad.triple).split(" ", 2)
            if is_typed(obj):
                found.literals[predicate].add(obj)
                obj = self._canonical.get(obj) or self._canonical.setdefault(obj, values.canonical(obj))
            elif obj.startswith("<<") or (obj[0] == '"' and obj.endswith(("--ltr", "--rtl"))):
                raise InputError(
                    f"{path}: the triple {subject} {predicate} {obj[:120]} uses RDF 1.2 (a triple term or a "
                    "text direction), which SPARQL 1.1 stores cannot hold. Remove such triples."
                )
            if subject[0] == "_" or obj[0] == "_":
                # A blank node's label means something only within its own file.
                subject, obj = (f"_{file_number}{t}" if t[0] == "_" else t for t in (subject, obj))
                found.with_blank_nodes[subject, predicate, obj] = None
            else:
                found.lines.fresh.add(f"{subject} {predicate} {obj} .\n")
            if not count % 50_000:
                self._read += 50_000
                self._on_progress(self._read)
                found.lines.settle()
        return found

    def _merge(self, found: _Triples) -> None:
        self._all.lines.take(found.lines)
        self._all.with_blank_nodes |= found.with_blank_nodes
        for predicate, literals in found.literals.items():
            self._all.literals[predicate] |= literals
