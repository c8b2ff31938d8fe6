"""Has Oxigraph judge a query's syntax, and do no more: planning a hundred patterns already takes it seconds."""

import contextlib
import subprocess
import sys

from pyoxigraph import DefaultGraph, NamedNode, Store, Variable

from facetmark.rdf.query_text import QueryText

#: The parser may read what follows each of these twice, so its time doubles where one stands within another.
_READ_TWICE = ("REGEX", "REPLACE", "SUBSTR", "GROUP_CONCAT", "!")
# Within both, a query is parsed at once. Tens of thousands of steps in a path overflow the parser's stack.
_SAFE_DOUBLINGS, _SAFE_TOKENS = 12, 5000
_MOST_SECONDS = 30


def only_parse(text: str) -> None:
    """Raises `SyntaxError`. Oxigraph has no call for this, but it looks at its other arguments only after parsing."""
    # The two default graphs stop it before it plans. Should they ever not, the variable stops it before it runs.
    unknown = {Variable("facetmark_only_parses_this_query"): NamedNode("urn:facetmark:nothing")}
    with contextlib.suppress(RuntimeError, ValueError):
        Store().query(text, default_graph=DefaultGraph(), use_default_graph_as_union=True, substitutions=unknown)  # type: ignore[arg-type]


def parser_survives(query: QueryText) -> bool:
    """False if it hangs or crashes. A native call cannot be ended, so a doubtful query is tried in another process."""
    doublings = sum((token.word or token.text) in _READ_TWICE for token in query.tokens)
    if doublings <= _SAFE_DOUBLINGS and len(query.tokens) <= _SAFE_TOKENS:
        return True
    code = f"import sys; from {__name__} import only_parse; only_parse(sys.stdin.buffer.read().decode())"
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", code], input=query.text.encode(), capture_output=True, timeout=_MOST_SECONDS
        )
    except subprocess.TimeoutExpired:
        return False
    return trial.returncode >= 0
