"""facetmark systems"""

from pathlib import Path
from typing import Annotated

import typer

from facetmark_platform.cli.flags import given, system_names, with_settings

app = typer.Typer(no_args_is_help=True, help="List systems, install or check one, or start a new one.")


@app.command("list")
def list_systems() -> None:
    """List the systems that can be named, and what each needs."""
    from facetmark_platform.cli.output import show
    from facetmark_platform.results.cells import grid, plain
    from facetmark_platform.systems.catalogue import named_systems

    table = grid("system", "track", "what it is", "without Docker")
    for name, system in named_systems().items():
        missing = system.missing_locally()
        description = system.manifest.description if system.manifest else f"the installed class {system.adapter}"
        table.add_row(
            plain(name), system.track, plain(description), plain(f"needs {', '.join(missing)}" if missing else "ready")
        )
    show([table])
    if wanting := [
        name for name, system in named_systems().items() if system.missing_locally() and system.can_be_installed
    ]:
        show([plain(f"To get the packages: facetmark systems install {' '.join(wanting)}")])


@app.command()
def install(
    systems: Annotated[
        list[str],
        typer.Argument(metavar="SYSTEM...", help="A name, NAME==VERSION, or a manifest.", autocompletion=system_names),
    ],
) -> None:
    """Install a system's PyPI packages, into an environment of its own."""
    from facetmark_platform.progress import say
    from facetmark_platform.systems.installing import install, systems_to_install

    for system in systems_to_install(systems):
        say(f"{system.name}: installing {', '.join(system.environment.requirements)} from PyPI")
        typer.echo(install(system))


@app.command(cls=with_settings("runner", "Endpoints", timeout=10, load_limit=120))
def check(
    context: typer.Context,
    system: Annotated[
        str,
        typer.Argument(metavar="SYSTEM", help="A name, a URL or a file, as for --system.", autocompletion=system_names),
    ],
) -> None:
    """Find the usual faults of an adapter in seconds. Exits with 1 if there are any."""
    from facetmark_platform.cli.output import ProgressDisplay, show
    from facetmark_platform.diagnosis.check import check_system
    from facetmark_platform.results.cells import plain
    from facetmark_platform.settings.experiment_file import load_settings
    from facetmark_platform.settings.systems import resolve_systems

    settings = load_settings(None, given(context) | {"system": system})
    is_sound = True
    for chosen in resolve_systems(settings):
        with ProgressDisplay() as display:
            display.begin(f"Checking {chosen.name}")
            findings = check_system(chosen, settings, display)
        for title, problem in findings:
            show([plain(f"FAILED {title}", "red") if problem else plain(f"ok     {title}")])
            show(plain(f"         {line}") for line in problem)
            is_sound = is_sound and not problem
    raise typer.Exit(0 if is_sound else 1)


@app.command()
def new(name: Annotated[Path, typer.Argument(metavar="NAME", help="The folder to make.")]) -> None:
    """Write a manifest and an adapter that already run, to be changed into yours."""
    import shlex

    from facetmark_platform.systems.skeleton import write_skeleton

    write_skeleton(name)
    typer.echo(f"Wrote {name / 'adapter.py'} and its manifest. Next: facetmark systems check {shlex.quote(str(name))}")
