"""What the controller needs of a runner."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from facetmark.wire.messages import Role
from facetmark_components.system_adapters.endpoint.urls import public_url

SYSTEM = "system"


@dataclass(frozen=True)
class System:
    name: str
    adapter: str
    parameters: dict[str, Any] = field(default_factory=dict)
    #: False for a system that already holds the user's data, in the user's own terms.
    loads_data: bool = True
    #: False if the store is somewhere else than in the adapter's process, so that its memory is unknown.
    holds_store: bool = True

    def public_parameters(self) -> dict[str, Any]:
        return {key: public_url(value) if isinstance(value, str) else value for key, value in self.parameters.items()}


class Deployment(ABC):
    """The running parts of one experiment."""

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """The roles that have been started, and `SYSTEM` if it has."""

    @abstractmethod
    def start_component(self, role: Role) -> None: ...

    @abstractmethod
    def start_system(self, system: System, users: int, abandon_after: float) -> None: ...

    @abstractmethod
    def ending(self, name: str) -> str | None:
        """How a part ended, to follow its name in a sentence. None while it runs."""

    @abstractmethod
    def stop(self) -> None:
        """End every part at once."""
