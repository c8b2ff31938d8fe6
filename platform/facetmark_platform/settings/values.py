"""The types of settings. Each takes its value as a flag spells it, and as a file does."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from pyoxigraph import NamedNode
from urllib3.util import parse_url

from facetmark.facets.chance import Seed
from facetmark.files.toml import Strict, Whole, number
from facetmark_components.system_adapters.endpoint.credentials import parse_header


def _url(*schemes: str) -> Callable[[str], str]:
    def check(url: str) -> str:
        try:
            parts = urlsplit(url)
            is_valid = parts.scheme in schemes and parts.hostname and parts.port != 0 and parse_url(url).host
        except ValueError:
            is_valid = False
        # The URL is not repeated: it may hold a password. Older versions of urllib3 let a host have spaces.
        if not is_valid or " " in (parts.hostname or ""):
            raise ValueError(f"must be a URL like {schemes[0]}://host:port/")
        if parts.scheme.startswith("http") and "@" in parts.netloc:
            raise ValueError("must hold no password; set FACETMARK_ENDPOINT_USER and FACETMARK_ENDPOINT_PASSWORD")
        return url

    return check


def _seed(value: object) -> Seed:
    if isinstance(value, str) and re.fullmatch(r"[0-9a-fA-F]{32}", value.strip()):
        return value.strip().lower()
    if re.fullmatch(r"[0-9]{1,19}", text := str(number(value)).strip()) and int(text) < 2**63:
        return int(text)
    raise ValueError("must be a whole number below 2^63, or 32 hexadecimal digits")


def _bytes(value: object) -> object:
    """Takes 512m, 4g and 4GiB, in powers of 1024 as Docker does."""
    if isinstance(value, str) and not value.isdigit():
        match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([kmgt])(?:i?b)?", value.strip(), re.IGNORECASE)
        if match is None:
            raise ValueError("must be a size such as 512m or 4g")
        return round(float(match[1]) * 1024 ** (1 + "kmgt".index(match[2].lower())))
    return value


def span(value: object) -> object:
    """Takes 6, [4, 8] and "4-8"."""
    if isinstance(value, str):
        least, _, most = value.partition("-")
        return least, most or least
    return value if isinstance(value, list | tuple) else (value, value)


def _ascending(pair: tuple[int, int]) -> tuple[int, int]:
    if not 1 <= pair[0] <= pair[1] <= 1000:
        raise ValueError("must be a number from 1 to 1000, or a range such as 4-8")
    return pair


def _derivations(value: object) -> object:
    """A flag is `IRI PATTERN`. An IRI holds no space."""
    if not isinstance(value, list):
        return value
    pairs = [str(entry).split(None, 1) for entry in value]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("must be a predicate's IRI, a space, and a SPARQL pattern that binds ?s and ?o")
    return {iri.strip("<>"): pattern for iri, pattern in pairs}


def _assignments(value: object) -> object:
    """A flag is `NAME=VALUE`. In a file, `SYSTEM.NAME = …` makes a table within the table."""
    if isinstance(value, dict):
        tables = {key: inner if isinstance(inner, dict) else {"": inner} for key, inner in value.items()}
        return {f"{key}.{name}".rstrip("."): each for key, table in tables.items() for name, each in table.items()}
    if isinstance(value, list) and not all("=" in str(entry) for entry in value):
        raise ValueError("must be NAME=VALUE")
    return dict(str(entry).split("=", 1) for entry in value) if isinstance(value, list) else value


def expanded(name: str) -> Path:
    """With the home folder for `~`. As in a shell, the `~` of an unknown user stays."""
    return Path(os.path.expanduser(name.strip()))  # noqa: PTH111 - a path's own method raises for that


def _copies(value: object) -> object:
    """A flag is `URL=FILE`. A URL is the likelier of the two to hold a `=`."""
    if isinstance(value, dict):
        return value
    pairs = [str(entry).rpartition("=") for entry in listed(value)]
    if not all(address.strip() and file.strip() for address, _, file in pairs):
        raise ValueError("must be URL=FILE, such as https://schema.org=schema.jsonld")
    return {address.strip(): expanded(file) for address, _, file in pairs}


def _alternatives(value: object) -> object:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else listed(value)


def is_url(value: object) -> bool:
    return isinstance(value, str) and re.match(r"\s*[A-Za-z][A-Za-z0-9+.-]+://", value) is not None


def _sources(value: object) -> object:
    """A URL stays text, and all else is a path."""

    def source(entry: object) -> object:
        if not isinstance(entry, str):
            return entry
        return _url("http", "https")(entry.strip()) if is_url(entry) else Path(entry)

    return list(map(source, listed(value)))


def listed(value: object) -> Sequence[object]:
    """One value stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Seconds = Annotated[float, BeforeValidator(number), Field(gt=0, le=1e8)]
Span = Annotated[tuple[Whole, Whole], BeforeValidator(span), AfterValidator(_ascending)]
AnySeed = Annotated[Seed, BeforeValidator(_seed)]
HttpUrl = Annotated[str, AfterValidator(_url("http", "https"))]
Iri = Annotated[str, AfterValidator(lambda iri: NamedNode(iri).value)]
BrokerUrl = Annotated[str, AfterValidator(_url("amqp", "amqps"))]
Count = Annotated[Whole, Field(ge=1)]
Size = Annotated[int, BeforeValidator(_bytes), Field(ge=16 << 20, lt=2**63)]
Paths = Annotated[list[Path], BeforeValidator(listed)]
Sources = Annotated[list[Path | str], BeforeValidator(_sources)]
Iris = Annotated[list[Iri], BeforeValidator(listed)]
Derivations = Annotated[dict[Iri, str], BeforeValidator(_derivations)]
Copies = Annotated[dict[str, Path], BeforeValidator(_copies)]
Parameters = Annotated[dict[str, Any], BeforeValidator(_assignments)]
_Alternatives = Annotated[list[Any], BeforeValidator(_alternatives), Field(min_length=1)]
Sweeps = Annotated[dict[str, _Alternatives], BeforeValidator(_assignments)]
Method = Literal["get", "post"]
Results = Literal["json", "xml"]
Auth = Literal["auto", "basic", "digest", "bearer"]
Loading = Literal["graph-store", "update"]
Headers = Annotated[
    list[Annotated[str, AfterValidator(lambda line: ": ".join(parse_header(line)))]], BeforeValidator(listed)
]
Rate = Annotated[float, BeforeValidator(number), Field(ge=0.001, le=1e6)]
Pause = Annotated[float, BeforeValidator(number), Field(ge=0, le=1e8)]


class EndpointSettings(Strict):
    url: HttpUrl
    name: str | None = None
    method: Method = "post"
    results: Results = "json"
    default_graph: Iri | None = None
    auth: Auth = "auto"
    #: The prefix of the environment variables that hold the credentials.
    credentials: Annotated[str, Field(pattern=r"^[A-Za-z_]\w*$")] = "FACETMARK_ENDPOINT"
    load: Loading | None = None
    load_url: HttpUrl | None = None
    header: Headers | None = Field(None, repr=False)
    ca: str | None = None
    rate: Rate | None = None
    wait: Pause | None = None
    reasoning: bool = False

    @model_validator(mode="after")
    def _load_url_needs_load(self) -> "EndpointSettings":
        if self.load_url and not self.load:
            raise ValueError("a URL for loading is given, but no protocol: choose graph-store or update")
        return self


Systems = Annotated[list[str | EndpointSettings], BeforeValidator(listed)]
