"""A query's base, given as SPARQL."""

import re
from dataclasses import dataclass

from facetmark.rdf.patterns import standalone_pattern

_MAY_LEAVE_UNBOUND = re.compile(r"\b(OPTIONAL|UNION|BIND|UNDEF|SELECT)\b", re.IGNORECASE)


@dataclass(frozen=True)
class BasePattern:
    """The terms that `variable` takes in a SPARQL graph pattern, which may start with PREFIX lines."""

    pattern: str
    variable: str = "s"

    def __post_init__(self) -> None:
        object.__setattr__(self, "variable", self.variable.lstrip("?$"))
        object.__setattr__(self, "pattern", standalone_pattern(self.pattern, self.variable))

    @property
    def select(self) -> str:
        """A query of its own, so that the pattern's other variables meet no others."""
        bound = f" FILTER(BOUND(?{self.variable}))" if _MAY_LEAVE_UNBOUND.search(self.pattern) else ""
        body = f"{{ {self.pattern} }}{bound}" if bound else self.pattern
        return f"SELECT DISTINCT ?{self.variable} WHERE {{ {body} }}"
