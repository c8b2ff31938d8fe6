"""Turning users' files into one set of N-Triples lines that every store reads alike."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

from facetmark.errors import InputError
from facetmark.files.reading import DataFile
from facetmark.rdf import values
from facetmark.rdf.bases import BASE_HOST, one_base_misleads
from facetmark.rdf.dataset import DatasetInfo, TripleHasher
from facetmark.rdf.finding import find_files, opened
from facetmark.rdf.json_ld_contexts import Contexts
from facetmark.rdf.mending import Mender, Triple, mended_predicates, summary
from facetmark.rdf.reading import Reader
from facetmark.rdf.skolem import skolem_names
from facetmark.rdf.sorting import SortedLines
from facetmark.rdf.terms import is_typed
from facetmark.rdf.view import View, apply_view
from facetmark.rdf.vocabulary import DEFAULT_BASE

_LINES_PER_PIECE = 20_000


@dataclass
class _Triples:
    lines: SortedLines = field(default_factory=SortedLines)
    with_blank_nodes: dict[Triple, None] = field(default_factory=dict)
    #: The typed literals of each predicate, as the source spells them.
    literals: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    has_relative_iris: bool = False

    def take(self, other: "_Triples") -> None:
        self.lines.take(other.lines)
        self.with_blank_nodes |= other.with_blank_nodes
        for predicate, literals in other.literals.items():
            self.literals[predicate] |= literals


class NormalisedData:
    """Graphs merged, duplicates removed, blank nodes skolemised, literals canonical, lines sorted."""

    def __init__(
        self,
        paths: Iterable[Path],
        on_progress: Callable[[int], None] = lambda _: None,
        view: View | None = None,
        *,
        skip_bad_lines: bool = False,
        contexts: Mapping[str, Path] | None = None,
    ) -> None:
        paths, contexts = list(paths), contexts or {}
        self._on_progress, self._view = on_progress, view or View()
        self._canonical: dict[str, str] = {}
        self._all, self._read = _Triples(), 0
        #: What was changed or left out in reading.
        self.warnings: list[str] = []
        self._mended: set[str] = set()
        self._hasher: TripleHasher | None = None
        with opened(find_files(paths, contexts.values())) as (files, passed_over):
            empty = self._read_all(files, Reader(Contexts(contexts), skip_bad_lines))
        if passed_over:
            self.warnings.append(
                f"Files without an RDF extension were not read: {len(passed_over)}, such as {passed_over[0].name}."
            )
        names = skolem_names(self._all.with_blank_nodes)
        self._blank_nodes = len(names)
        skolemised = (f"{names.get(s, s)} {p} {names.get(o, o)} .\n" for s, p, o in self._all.with_blank_nodes)
        self._all.lines.fresh.update(skolemised)
        if self._view != View():  # Its patterns need all the data at once.
            lines, self._all.lines = self._all.lines, SortedLines()
            self._all.lines.fresh.update(lines)
            self.warnings += apply_view(self._view, self._all.lines.fresh)
        if not self._all.lines:
            raise InputError(
                " ".join([f"{', '.join(map(str, paths))}: there are no triples in the data.", *self.warnings])
            )
        if empty:
            self.warnings.append(f"Files with no triples: {len(empty)}, such as {empty[0]}.")
        # A file's name may be in a legacy code page, and warnings are stored as JSON.
        self.warnings = [warning.encode(errors="replace").decode() for warning in self.warnings]

    def pieces(self) -> Iterator[bytes]:
        """The N-Triples, cut at line ends."""
        lines, hasher = iter(self._all.lines), TripleHasher()
        while piece := "".join(islice(lines, _LINES_PER_PIECE)).encode():
            hasher.add(piece)
            yield piece
        self._hasher = hasher

    def info(self) -> DatasetInfo:
        if self._hasher is None:
            deque(self.pieces(), maxlen=0)  # Going through them hashes them.
        hasher = self._hasher
        assert hasher, "the pieces have been gone through"
        spellings = defaultdict(list)
        for text, canonical in self._canonical.items():
            spellings[canonical].append(text)
        oversized = set(filter(values.is_oversized_number, self._canonical))
        ill_typed = set(filter(values.is_ill_typed, self._canonical))
        merged = set(self._using({text for texts in spellings.values() if texts[1:] for text in texts}))
        merged |= mended_predicates(self._mended, self._all.lines) if self._mended else set()
        remarks = (
            (oversized, "numbers beyond Oxigraph's range", "They are kept, but no range step uses them."),
            (ill_typed, "literals that do not fit their datatype", "They are kept, and match no range of their type."),
        )
        return DatasetInfo(
            hash=hasher.hexdigest(),
            triples=hasher.triples,
            blank_nodes=self._blank_nodes,
            rewritten_predicates=self._using({text for text, to in self._canonical.items() if text != to}),
            merged_predicates=tuple(sorted(merged)),
            oversized_predicates=self._using(oversized),
            viewed_predicates=(*self._view.derive, *self._view.hide),
            warnings=tuple(self.warnings)
            + tuple(
                f"The data has {what}: {len(found):,}, such as {min(found)[:120]}. {effect}"
                for found, what, effect in remarks
                if found
            ),
        )

    def _using(self, literals: set[str]) -> tuple[str, ...]:
        return tuple(sorted(p[1:-1] for p, own in self._all.literals.items() if not own.isdisjoint(literals)))

    def _read_all(self, files: dict[DataFile, str], reader: Reader) -> list[str]:
        """Returns the names of the files with no triples."""
        empty, relative, held = [], {}, _Triples()
        flaws: list[tuple[str, Mender]] = []
        for number, file in enumerate(files):
            found, mender = reader.read(file, DEFAULT_BASE, partial(self._collect, file.path, number))
            empty += [file.path.name] * (not found.lines and not found.with_blank_nodes)
            flaws.append((file.path.name, mender))
            self._mended |= mender.made
            (held if found.has_relative_iris else self._all).take(found)
            if found.has_relative_iris:
                relative[file] = number
        # One base for all keeps the names, and so the hash, free of the files' names. It serves unless it misleads.
        if len(relative) > 1 and one_base_misleads({file: files[file] for file in relative}, reader):
            held = _Triples()
            for file, number in relative.items():
                held.take(reader.read(file, files[file], partial(self._collect, file.path, number))[0])
        self._all.take(held)
        self.warnings += summary(flaws)
        return empty

    def _collect(self, path: Path, file_number: int, triples: Iterator[Triple]) -> _Triples:
        found = _Triples()
        for count, (subject, predicate, obj) in enumerate(triples, 1):
            if BASE_HOST in subject or BASE_HOST in predicate or BASE_HOST in obj:
                found.has_relative_iris = True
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
