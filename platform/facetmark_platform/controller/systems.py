"""What a `--system` stands for."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from facetmark.errors import InputError, suggest
from facetmark_components.system_adapters.endpoint.urls import public_url
from facetmark_platform.controller.settings import EndpointSettings, Settings
from facetmark_platform.runners.base import System

_ADAPTERS = "facetmark_components.system_adapters"
BUILT_IN = {"oxigraph": f"{_ADAPTERS}.oxigraph:Oxigraph", "rdflib": f"{_ADAPTERS}.rdflib:Rdflib"}


def is_file_reference(reference: str) -> bool:
    return "://" not in reference and reference.lower().endswith(".py")


def resolve_systems(settings: Settings) -> list[System]:
    defaults = {
        key.removeprefix("endpoint_"): value
        for key, value in settings.model_dump(exclude_none=True).items()
        if key.startswith("endpoint_")
    }
    systems = [_resolve(entry, defaults) for entry in settings.system]
    if defaults and all(system.holds_store for system in systems):
        option = "--endpoint-" + next(iter(defaults)).replace("_", "-")
        raise InputError(f"{option} is about an endpoint, but no --system is a URL.")
    return systems


def _resolve(entry: str | EndpointSettings, defaults: dict[str, Any]) -> System:
    if isinstance(entry, EndpointSettings):
        return _endpoint(defaults | entry.model_dump(exclude_unset=True))
    if entry in BUILT_IN:
        return System(entry, BUILT_IN[entry])
    if "://" in entry:
        return _endpoint(defaults | {"url": entry})
    if is_file_reference(entry):
        if not Path(entry).is_file():
            raise InputError(f"{entry}: no such file.")
        return System(Path(entry).stem, str(Path(entry).resolve()))
    raise InputError(
        f"Unknown system '{entry}'.{suggest(entry, BUILT_IN)} A system is {', '.join(BUILT_IN)}, "
        "the http:// or https:// URL of a SPARQL endpoint, or a Python file with an adapter."
    )


def _endpoint(fields: dict[str, Any]) -> System:
    try:
        endpoint = EndpointSettings.model_validate(fields)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"System {public_url(fields['url'])}: {cause}.") from None
    return System(
        endpoint.name or public_url(endpoint.url),
        f"{_ADAPTERS}.endpoint.adapter:Endpoint",
        endpoint.model_dump(exclude={"name"}, exclude_none=True),
        loads_data=endpoint.load is not None,
        holds_store=False,
    )
