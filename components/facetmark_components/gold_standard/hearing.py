"""Puts the queries to each referee in turn, within the time that there is."""

import contextlib
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from facetmark.rdf.query_tree import Select
from facetmark_components.gold_standard.opinions import Opinion, opinion_of, sharing
from facetmark_components.gold_standard.referees import Abstains, OutOfTime, Referee
from facetmark_components.gold_standard.traits import Traits

OnProgress = Callable[[str, int, int], None]

OUT_OF_BUDGET = "the time for further referees was used up"
_LEAST_BUDGET = 60.0
# Besides the query itself, a referee is asked for the rows that it is made of.
_TIMEOUTS_FOR_A_TASK = 3
_SHORTEST_TURN = 3.0


@dataclass(eq=False)
class Case:
    text: str
    query: Select
    opinions: list[Opinion] = field(default_factory=list)
    abstained: dict[str, str] = field(default_factory=dict)
    #: How long the first referee took.
    seconds: float = 0
    #: The present referee's answers from a turn that was too short.
    answered: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Hearing:
    cases: Sequence[Case]
    traits: Traits
    #: For one query.
    timeout: float
    on_progress: OnProgress

    def hold(self, first: Referee, further: Sequence[Referee], budget: float | None) -> None:
        """The further referees share the `budget`. By default it is what the first took."""
        started = time.monotonic()
        self._hear(first, math.inf)
        left = max(_LEAST_BUDGET, time.monotonic() - started) if budget is None else budget
        for done, referee in enumerate(further):
            if left > 0 and self.cases:
                referee.start()
            started = time.monotonic()
            # The earlier ones are the quicker and get more, and what they leave goes to the later.
            self._hear(referee, started + left * 2 / (len(further) - done + 1))
            left -= time.monotonic() - started

    def _hear(self, referee: Referee, deadline: float) -> None:
        """Quick queries go first, and each has a short turn before any has a long one."""
        for case in self.cases:
            case.answered.clear()
            case.abstained[referee.name] = referee.declines(case.text) or OUT_OF_BUDGET
        waiting = sorted((c for c in self.cases if c.abstained[referee.name] == OUT_OF_BUDGET), key=lambda c: c.seconds)
        total, label = len(waiting), f"Asking the referee {referee.name}"
        with contextlib.closing(referee):
            try:
                if waiting and time.monotonic() < deadline:
                    self.on_progress(f"Loading the referee {referee.name}", 0, 0)
                    referee.load(deadline - time.monotonic())
                for is_last_round in (False, True):
                    turns = waiting.copy()
                    for number, case in enumerate(turns):
                        if time.monotonic() >= deadline:
                            return
                        self.on_progress(label, total - len(waiting), total)
                        referee.recover(deadline - time.monotonic())
                        left = deadline - time.monotonic()
                        short_turn = max(_SHORTEST_TURN, 3 * left / (len(turns) - number))
                        if self._ask(referee, case, left if is_last_round else min(left, short_turn)):
                            waiting.remove(case)
            except Abstains as reason:
                for case in waiting:
                    case.abstained[referee.name] = OUT_OF_BUDGET if isinstance(reason, OutOfTime) else str(reason)

    def _ask(self, referee: Referee, case: Case, turn: float) -> bool:
        """False if a longer turn may give more."""
        started = time.monotonic()
        end, is_cut_short = started + min(turn, _TIMEOUTS_FOR_A_TASK * self.timeout), False

        def ask(sparql: str) -> bytes:
            nonlocal is_cut_short
            left = max(end - time.monotonic(), 0)
            is_cut_short = left < self.timeout and turn < _TIMEOUTS_FOR_A_TASK * self.timeout
            if sparql not in case.answered:
                case.answered[sparql] = referee.ask(sparql, min(left, self.timeout))
            return case.answered[sparql]

        try:
            opinion = opinion_of(referee.name, case.text, case.query, self.traits, ask)
        except Abstains as reason:
            if isinstance(reason, OutOfTime) and is_cut_short:
                return False
            case.abstained[referee.name] = str(reason)
        else:
            case.opinions.append(sharing(opinion, case.opinions))
            del case.abstained[referee.name]
        case.answered.clear()
        case.seconds = case.seconds or time.monotonic() - started
        return True
