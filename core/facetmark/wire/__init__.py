"""Message formats, the bus, and the base classes of components and adapters."""
