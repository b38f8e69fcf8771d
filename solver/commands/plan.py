"""``sensorfield plan``"""

import json
from pathlib import Path
from typing import Annotated

import typer

from solver.commands.options import AllowPartial, Method, Seed, TimeLimit
from solver.commands.terminal import AsJson, print_json, progress, say, stdout_guarded, stop_on_interrupt


def plan(
    scenario: Annotated[Path, typer.Argument(help="A TOML or JSON scenario.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the deployment here.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")] = None,
    allow_partial: AllowPartial = False,
    method: Method = "tiles",
    time_limit: TimeLimit = 30.0,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Place a scenario's sensors in its zones. No bridge is needed."""
    import solver
    from solver.commands.summary import print_deployment
    from solver.formats.files import check_writable, write_file

    if output:
        check_writable(output, scenario)
    if plot:
        from solver.plot import check_picture_path, plot_deployment

        check_picture_path(plot, scenario, *filter(None, [output]))
    loaded = solver.load_scenario(scenario)
    with stdout_guarded(), stop_on_interrupt() as stop, progress() as report:
        deployment = solver.plan(
            loaded,
            method=method,
            time_limit=time_limit,
            seed=seed,
            allow_partial=allow_partial,
            progress=report,
            stop=stop,
        )
    if output:
        write_file(output, (json.dumps(deployment.to_dict(), indent=1) + "\n").encode())
        say(f"Saved the deployment as {output}.")
    if plot:
        plot_deployment(deployment, plot)
        say(f"Saved the picture as {plot}.")
    if as_json:
        print_json(deployment.to_dict())
    else:
        print_deployment(deployment)
