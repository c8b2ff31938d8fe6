"""A full-text index of strings, in SQLite's FTS5. Its trigrams find a word anywhere, as SPARQL's CONTAINS does."""

import sqlite3
import threading

import numpy as np

from facetmark.engine.dictionary import Dictionary
from facetmark.engine.ids import Ids
from facetmark.rdf.terms import literal_parts


class TextIndex:
    def __init__(self, dictionary: Dictionary, ids: Ids) -> None:
        """Of the terms, only strings are taken, with or without a language."""
        self._lock = threading.Lock()
        self._db = sqlite3.connect(":memory:", check_same_thread=False)
        self._db.execute("CREATE VIRTUAL TABLE texts USING fts5(text, tokenize='trigram case_sensitive 1')")
        literals = zip(ids.tolist(), map(literal_parts, dictionary.texts(ids)), strict=True)
        rows = ((n, parts.lexical.lower().replace("\0", " ")) for n, parts in literals if parts and not parts.datatype)
        self._db.executemany("INSERT INTO texts (rowid, text) VALUES (?, ?)", rows)

    def containing(self, word: str) -> Ids:
        """The word is in lower case."""
        test, argument = (
            ("texts MATCH ?", '"{}"'.format(word.replace('"', '""'))) if word[2:] else ("instr(text, ?)", word)
        )
        with self._lock:
            return np.array(
                [n for (n,) in self._db.execute(f"SELECT rowid FROM texts WHERE {test}", (argument,))], np.int32
            )
