"""A computed value together with what else a store may rightly compute: arithmetic, and functions of such values."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import product
from typing import NamedTuple

from facetmark.rdf import numbers
from facetmark.rdf.leeway import ANYTHING, EXACT, Leeway
from facetmark.rdf.query_tree import ARITHMETIC, COMPARISONS
from facetmark.rdf.terms import is_typed, literal_parts, literal_text, own_text
from facetmark.rdf.values import as_number, value_key
from facetmark.rdf.vocabulary import XSD
from facetmark_components.gold_standard.permitted.ordering import Key

KINDS = ("integer", "decimal", "float", "double")
#: The share of a result that its type leaves uncertain. A float is good for six digits.
UNCERTAIN = {"integer": 0.0, "decimal": 1e-12, "float": 5e-6, "double": 1e-12}
#: Decimals are added and multiplied exactly, as far as a store's digits go.
LAST_DIGIT = 2e-15
#: XSD asks a store for 18 digits. Beyond them it may raise an error, which leaves the variable unbound.
OVERFLOW = 10**18
PRECISE = Context(prec=400, traps=[])
_QUOTIENT = Context(prec=34, traps=[])
_MOST_OPTIONS = 1000
_BOOLEANS: dict[Hashable, bool] = {literal_text(str(truth).lower(), XSD + "boolean"): truth for truth in (True, False)}
_TO_WHOLE: dict[str, Callable[[Decimal], Decimal]] = {
    "FLOOR": lambda number: number.to_integral_value(ROUND_FLOOR),
    "CEIL": lambda number: number.to_integral_value(ROUND_CEILING),
    "ROUND": lambda number: PRECISE.add(number, Decimal("0.5")).to_integral_value(ROUND_FLOOR),
    XSD + "integer": lambda number: Decimal(int(number)),
}
# Their results hang on the last digits only in the rare cases that `doubts` looks for.
_COARSE = (*COMPARISONS, "IN", "NOT IN", "BOUND", "DATATYPE", "ISNUMERIC", "ISLITERAL", "LANG", *_TO_WHOLE)


class Cell(NamedTuple):
    term: str | None
    leeway: Leeway = EXACT
    #: Whether cells that are equal here are equal in every store. Sums of floating numbers are not.
    is_steady: bool = True
    #: Whether it is a stored spelling, whose leeway counts only where it is shown.
    is_firm: bool = False

    @property
    def options(self) -> list["Cell"]:
        if self.is_firm or not self.leeway.others:
            return [self]
        alone = replace(self.leeway, others=())
        return [self._replace(term=term, leeway=alone) for term in (self.term, *self.leeway.others)]

    @property
    def is_fixed(self) -> bool:
        """Whether every function of it has one result."""
        return self.is_firm or self.leeway == EXACT

    @property
    def is_choice(self) -> bool:
        """Whether right answers may differ in it by more than rounding and spelling."""
        leeway = self.leeway
        return not self.is_firm and bool(leeway.others or leeway.blank or leeway.anything or len(set(leeway.parts)) > 1)

    def as_key(self) -> Key | None:
        if self.is_choice or (self.leeway.spelt and not self.is_firm):
            return None
        return Key(self.term, self.leeway.within, self.is_steady)


OPEN = Cell(None, ANYTHING)


def kind_of(term: str | None) -> str | None:
    """The type of a number, finite or not."""
    if not term or not is_typed(term) or not (isinstance(key := value_key(term), Decimal) or key == "NaN"):
        return None
    name = term[term.rindex("#") + 1 : -1]
    return name if name in KINDS else "integer"


def number_cell(value: Decimal, kind: str, within: float, *, overflows: bool = False) -> Cell:
    number: Decimal | float = value
    if kind in ("float", "double"):
        number, overflows = numbers.single(float(value)) if kind == "float" else float(value), False
    term = literal_text(numbers.format_number(number, kind), XSD + kind)
    if not math.isfinite(within) or not math.isfinite(float(number)):
        return Cell(term, Leeway(others=(None,)))
    return Cell(term, Leeway(within=float(f"{within:.2g}"), others=(None,) * overflows))


def either(cells: Iterable[Cell]) -> Cell:
    """Any of them is right."""
    cells = list(dict.fromkeys(cells))
    if len(cells) == 1:
        return cells[0]
    if any(cell.leeway.anything or cell.leeway.parts for cell in cells):
        joined = [cell for cell in cells if cell.term is not None or cell.leeway.anything]
        return OPEN if joined[1:] else joined[0]._replace(leeway=replace(joined[0].leeway, others=(None,)))
    by_value = {
        value_key(option.term): option.term for cell in cells for option in cell._replace(is_firm=False).options
    }
    first, *others = sorted(by_value.values(), key=lambda term: (term is None, term))
    within, spelt = max(cell.leeway.within for cell in cells), any(cell.leeway.spelt for cell in cells)
    return Cell(first, Leeway(within, tuple(others), spelt=spelt), all(cell.is_steady for cell in cells))


def applied(name: str, arguments: Sequence[Cell], theirs: str | None) -> Cell:
    """`name` is an operator, a keyword or an IRI. `theirs` is what the referee made of it."""
    if name == "IF":
        outcomes = {True: arguments[1], False: arguments[2], None: Cell(None)}
        return either(outcomes[truth] for option in arguments[0].options for truth in _truths(option))
    if name == "COALESCE":
        return _first_bound(arguments)
    if any(cell.leeway.anything for cell in arguments):
        return OPEN
    if math.prod(len(cell.options) for cell in arguments) > _MOST_OPTIONS:
        return OPEN
    results = []
    choices = list(product(*(cell.options for cell in arguments)))
    for chosen in choices:
        result = _computed(name, chosen)
        if result is None:
            is_rounded_only = not any(cell.leeway.spelt or cell.leeway.parts for cell in chosen)
            if len(choices) > 1 or not (all(c.is_fixed for c in chosen) or (is_rounded_only and name in _COARSE)):
                return OPEN
            # SPARQL has no arithmetic on times, though many stores do.
            result = Cell(theirs, Leeway(others=(None,)) if theirs and name in ARITHMETIC else EXACT)
        results.append(result._replace(is_steady=all(cell.is_steady for cell in chosen)))
    return either(results)


def text_of(cell: Cell, *, is_stored: bool) -> Cell:
    """As STR. How a number other than an integer is spelt is the store's choice."""
    if cell.leeway.anything:
        return OPEN
    texts = []
    for option in cell.options:
        text = option.term and literal_text(own_text(option.term))
        if kind_of(option.term) in (None, "integer"):
            texts.append(option._replace(term=text, leeway=replace(option.leeway, language="")))
        else:
            is_firm = is_stored and option.leeway == EXACT
            texts.append(Cell(text, replace(option.leeway, spelt=True), option.is_steady, is_firm))
    return either(texts)


def language_of(cell: Cell, theirs: str | None) -> Cell:
    """A store may give a tag in lower case, or as BCP 47 recommends."""
    if not cell.is_fixed or not theirs:
        return applied("LANG", [cell], theirs)
    first, *rest = (tag := own_text(theirs).lower()).split("-")
    usual = "-".join([first, *(p.upper() if len(p) == 2 else p.title() if len(p) == 4 else p for p in rest)])
    return Cell(literal_text(tag), Leeway(others=(literal_text(usual),) * (usual != tag)), is_firm=usual != tag)


def _truths(condition: Cell) -> tuple[bool | None, ...]:
    """The effective boolean values that a cell with one option may have. None is an error."""
    if not condition.is_fixed:
        return (True, False, None) if condition.leeway.anything or condition.term is None else (True, False)
    parts, value = literal_parts(condition.term or ""), value_key(condition.term)
    if parts and not parts.datatype:
        return (bool(parts.lexical),)
    if kind_of(condition.term):
        return (value not in (0, "NaN"),)
    return (_BOOLEANS.get(value),)


def _first_bound(arguments: Sequence[Cell]) -> Cell:
    found = []
    for cell in arguments:
        found += [option for option in cell.options if option.term is not None or option.leeway.anything]
        if all(option.term is not None for option in cell.options):
            return either(found)
    return either([*found, Cell(None)])


def _computed(name: str, cells: Sequence[Cell]) -> Cell | None:
    """None for what only the referee can compute."""
    if name == "CONCAT" and any(cell.leeway.spelt for cell in cells) and not any(c.leeway.parts for c in cells):
        if not all(cell.term and literal_parts(cell.term) and not is_typed(cell.term) for cell in cells):
            return Cell(None)
        text = literal_text("".join(own_text(str(cell.term)) for cell in cells))
        leeway = Leeway(max(cell.leeway.within for cell in cells), spelt=True)
        return Cell(text, leeway, is_firm=all(cell.is_fixed for cell in cells))
    is_cast = name.removeprefix(XSD) in KINDS
    if not (is_cast or name in (*ARITHMETIC, "ABS", *_TO_WHOLE)) or not cells:
        return None
    if any(cell.term is None for cell in cells):
        return Cell(None)
    values = [value for cell in cells if (value := as_number(cell.term)) is not None]
    if len(values) < len(cells):
        return None
    kind = max((str(kind_of(cell.term)) for cell in cells), key=KINDS.index)
    errors = [cell.leeway.within for cell in cells]
    if len(cells) == 2:
        # A float that becomes a double shows digits that its shortest spelling does not have.
        rounding = (6e-8 * abs(float(v)) * (kind_of(c.term) == "float") for c, v in zip(cells, values, strict=True))
        return _binary(name, values, [a + b for a, b in zip(errors, rounding, strict=True)], kind)
    (value,), (error,) = values, errors
    if name in _TO_WHOLE:
        if kind == "double" and cells[0].is_steady and error:  # IEEE 754 decides, and the referee follows it.
            return None
        # Every store gets a short decimal exactly, so 6 / 2 is never just below 3.
        is_short = kind == "decimal" and cells[0].is_steady and not PRECISE.remainder(value, Decimal("1e-9"))
        margin = 0 if is_short else Decimal(error)
        wholes = sorted({_TO_WHOLE[name](PRECISE.add(value, shift)) for shift in (-margin, margin)})
        kind, spread = "integer" if is_cast else kind, float(wholes[-1] - wholes[0])
        if spread > 1:
            return number_cell(_TO_WHOLE[name](value), kind, spread)
        return either(number_cell(whole, kind, 0, overflows=abs(whole) >= OVERFLOW) for whole in wholes)
    if is_cast:
        to = name.removeprefix(XSD)
        lost = 0 if to == kind else max(UNCERTAIN[to] * (to != "decimal"), UNCERTAIN[kind] * (kind != "decimal"))
        return number_cell(value, to, error + lost * abs(float(value)), overflows=abs(value) >= OVERFLOW)
    signed = value.copy_abs() if name == "ABS" else value.copy_negate() if name == "-" else value
    return number_cell(signed, kind, error, overflows=abs(value) >= OVERFLOW)


def _binary(name: str, values: list[Decimal], errors: list[float], kind: str) -> Cell | None:
    (a, b), (size_a, size_b), (error_a, error_b) = values, (abs(float(value)) for value in values), errors
    is_exact = kind in ("integer", "decimal")
    uncertain = LAST_DIGIT if kind == "decimal" else UNCERTAIN[kind]
    if name == "/":
        if size_b <= 2 * error_b:
            return OPEN if error_b else Cell(None) if is_exact else None
        kind = "decimal" if is_exact else kind
        result, uncertain = _QUOTIENT.divide(a, b), UNCERTAIN[kind]
        # Some stores count a decimal's digits from the point.
        error = (error_a + abs(float(result)) * error_b) / (size_b - error_b) + 1e-15 * is_exact * bool(a)
    elif name == "*":
        result, error = PRECISE.multiply(a, b), error_a * size_b + error_b * size_a + error_a * error_b
        error += 1e-15 * (kind == "decimal" and result != round(result, 15) if abs(result) < 1 else 0)
    else:
        result, error = PRECISE.add(a, b if name == "+" else b.copy_negate()), error_a + error_b
        error += (size_a + size_b) * (0 if is_exact else 1.2e-7 if kind == "float" else 2.3e-16)
    overflows = max(abs(a), abs(b), abs(result)) >= OVERFLOW
    return number_cell(result, kind, error + uncertain * abs(float(result)), overflows=overflows)
