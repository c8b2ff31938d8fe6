"""facetmark explain"""

from pathlib import Path
from typing import Annotated

import typer

from facetmark_platform.cli import options

app = typer.Typer()


@app.command()
def explain(
    experiment: Annotated[
        str | None,
        typer.Argument(metavar="[ID]", help="An experiment. Default: the latest with failures of the last run."),
    ] = None,
    budget: Annotated[
        float | None, typer.Option(min=0.001, max=1e8, metavar="SECONDS", help="For all of it. Default: 300.")
    ] = None,
    slow: Annotated[bool, typer.Option("--slow", help="Also explain tasks that took ten times the median.")] = False,
    folder: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="Write each case, with a bug report.")
    ] = None,
    system: Annotated[
        str | None, typer.Option(metavar="NAME|URL|FILE", help="The experiment's system, if it has moved.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Find the causes of an experiment's failures, each with a case of a few lines."""
    from facetmark_platform.cli.output import ProgressDisplay, show, write_json
    from facetmark_platform.diagnosis.explain.keeping import explain_stored
    from facetmark_platform.home import Home
    from facetmark_platform.results.causes import paragraphs

    with ProgressDisplay() as display:
        home = Home.from_environment()
        found = explain_stored(experiment, home, display, budget=budget, slow=slow, system=system, folder=folder)
    if json:
        write_json(found)
    else:
        show(paragraphs(found))
    raise typer.Exit(130 if found["stopped"] == "interrupted" else 0)
