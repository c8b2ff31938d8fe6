"""Our TOML form of the `explore` generator's configuration."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError

from facetmark.files.toml import Strict, TomlFile, Whole, first_problem
from facetmark.workload.automaton import ExploreSettings
from facetmark_platform.settings.values import Span, listed, span


class _Transition(Strict):
    source: Annotated[str, Field(alias="from")]
    target: Annotated[str, Field(alias="to")]
    chokepoints: Annotated[list[Whole], BeforeValidator(listed)]
    weight: Annotated[tuple[float, float], BeforeValidator(span)] = (1, 1)
    undoable: bool = True


class _File(Strict):
    format: Literal[1] = 1
    seed: Whole | None = None
    scenarios: Whole | None = None
    warmup: Whole | None = None
    steps: Span | None = None
    max_rows: Whole | None = None
    max_join_size: Whole | None = None
    start: str | None = None
    transition: list[_Transition] = []


def read_explore_file(path: Path) -> ExploreSettings:
    file = TomlFile(path)
    given = file.validated(_File)
    fields: dict[str, Any] = given.model_dump(exclude={"format", "transition"}, exclude_none=True)
    if given.transition:
        fields.setdefault("start", given.transition[0].source)
        fields["transitions"] = [
            transition.model_dump(exclude={"chokepoints"}) | {"chokepoint": number}
            for transition in given.transition
            for number in transition.chokepoints
        ]
    try:
        return ExploreSettings.model_validate(fields)
    except ValidationError as error:
        keys, explanation = first_problem(error, ExploreSettings)
        in_file = {"transitions": "transition", "chokepoint": "chokepoints"}
        raise file.complaint([in_file.get(key, key) for key in keys], explanation) from None
