"""facetmark browse"""

from typing import Annotated

import typer

from facetmark.errors import InputError
from facetmark_platform.cli import options
from facetmark_platform.cli.flags import given, with_settings

app = typer.Typer()


@app.command(cls=with_settings("Data", "triples", "seed", "endpoint_default_graph", without=("data", "refresh")))
def browse(
    context: typer.Context,
    data: Annotated[
        list[str] | None,
        typer.Argument(metavar="[DATA]...|URL", help="RDF files or an endpoint. Default: generated data."),
    ] = None,
    terminal: Annotated[bool, typer.Option("--terminal", help="Browse in the terminal.")] = False,
    index: Annotated[int | None, typer.Option(min=1, max=10, metavar="DEPTH", help="Use the facet index.")] = None,
    host: options.Host = "127.0.0.1",
    port: options.Port = 8081,
    show: Annotated[bool, typer.Option("--open/--no-open", help="Open the page in your web browser.")] = True,
    timeout: Annotated[int, typer.Option(min=1, metavar="SECONDS", help="For each query to an endpoint.")] = 30,
    workload: Annotated[str | None, typer.Option(metavar="KIND|FILE", help="Scenarios to step through.")] = None,
) -> None:
    """Browse data by its facets, and record the clicks as a workload."""
    from facetmark_platform.browser.showing import Browser

    if terminal and workload:
        raise InputError("Scenarios are stepped through on the web page. Drop --terminal or --workload.")
    browser = Browser(data or [], given(context) | {"workload": workload}, index, timeout)
    if terminal:
        browser.in_terminal()
    else:
        browser.on_the_web(host, port, opens_page=show)
