"""facetmark capacity"""

from pathlib import Path
from typing import Annotated, Any

import typer

from facetmark_platform.cli import options
from facetmark_platform.cli.flags import given, with_settings

app = typer.Typer()


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Capacity", show_default=False)


@app.command(cls=with_settings(without=("users", "repeat", "explain")))
def capacity(
    context: typer.Context,
    file: options.File = None,
    within: Annotated[str | None, _option("SECONDS", "The limit for 95% of the pages. Default: 1.")] = None,
    think: Annotated[str | None, _option("SECONDS", "The mean pause before a user's next click. Default: 2.")] = None,
    max_users: Annotated[str | None, _option("N", "Go no further. Required for an endpoint. Default: 1024.")] = None,
    duration: Annotated[
        str | None, _option("SECONDS", "For each number of users. Default: 10, or more to get 20 pages.")
    ] = None,
    plot: Annotated[Path | None, _option("FILE.svg", "Also draw page time against users as a picture.")] = None,
) -> None:
    """Find how many users each system can carry before its pages get slow, or fail."""
    from facetmark_platform.cli.output import ProgressDisplay, require_svg, show, write, write_json
    from facetmark_platform.diagnosis.capacity import tables
    from facetmark_platform.diagnosis.capacity.goal import read_goal
    from facetmark_platform.diagnosis.capacity.search import measure_capacity
    from facetmark_platform.home import Home
    from facetmark_platform.settings.experiment_file import load_settings

    goal = read_goal({"within": within, "think": think, "max_users": max_users, "duration": duration})
    settings = load_settings(file, given(context))
    if plot:
        require_svg(plot)
    found = []
    try:
        with ProgressDisplay() as display, Home.from_environment().for_working() as home:
            for system in measure_capacity(settings, goal, home, display):
                found.append(system)
    finally:
        if found and settings.json_output:
            write_json({"format": 1, "goal": goal.model_dump(), "systems": found})
        elif found:
            show(tables.report(found, goal))
        if plot and any(system["levels"] for system in found):
            from facetmark_platform.web.charts import by_users

            write(by_users(found, goal.within), plot)
    raise typer.Exit(130 if any(s["interrupted"] for s in found) else int(any(s["error"] for s in found)))
