"""Prints a measured ratio beside its target."""

from facetmark_platform.controller.environment import hardware


def heading(title):
    machine = hardware()
    print(f"\n{title} ({machine['cpu']}, {machine['cores']} cores)", flush=True)


def target(what, ratio, *, at_least=None, at_most=None):
    """Returns whether the target is met."""
    met = ratio >= at_least if at_most is None else ratio <= at_most
    goal = f"at least {at_least}" if at_most is None else f"at most {at_most}"
    print(f"  {'met   ' if met else 'MISSED'} {what}: {ratio:.2f} ({goal})", flush=True)
    return met
