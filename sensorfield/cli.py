"""Finds the subcommand by name, loads only that, and turns errors into messages and exit statuses."""

import io
import os
import sys
from importlib import import_module

from solver.errors import InputError, SensorfieldError, suggestion

# Each command is the function, or the group of commands, of that name in its module.
COMMANDS = {
    "demo": ("sensorfield.demo", "See everything at once, on a bundled scenario"),
    "new": ("solver.commands.new", "Write a scenario by answering questions"),
    "plan": ("solver.commands.plan", "Place a scenario's sensors, with no bridge"),
    "cover": ("bridge.commands.cover", "Place the fewest sensors for a probability of detection"),
    "assign": ("bridge.commands.assign", "Assign placed sensors to competing missions"),
    "serve": ("bridge.commands.serve", "Run the bridge and the commander's console"),
    "deploy": ("bridge.commands.deployments", "Make a scenario or a deployment current"),
    "current": ("bridge.commands.deployments", "Show the current deployment"),
    "status": ("bridge.commands.watching", "Show each game, its players and its revision"),
    "events": ("bridge.commands.watching", "Show who entered and left which area"),
    "exercise": ("bridge.commands.exercises", "Start, stop and list training exercises"),
    "review": ("bridge.commands.debrief", "Say what the sensors saw and missed"),
    "export": ("bridge.commands.debrief", "Write events or tracks as CSV or JSON Lines"),
    "route": ("bridge.commands.route", "Find the way in with the least exposure"),
    "task": ("bridge.commands.tasks", "Ask for sensing at a place"),
    "simulate": ("solver.commands.simulate", "Simulate sensing tasks that come and go"),
    "arena": ("arena.command", "Open the playing field"),
    "token": ("bridge.commands.admin", "Make, list and revoke the tokens that let clients in"),
    "backup": ("bridge.commands.admin", "Copy the bridge's database while it runs"),
    "schema": ("solver.commands.schema", "Print the JSON Schema of scenarios"),
    "mod": ("mod.commands", "Install, check or rehearse the Battlefield 2 server mod"),
}


def _overview() -> str:
    width = max(map(len, COMMANDS))
    return "\n".join(
        [
            "Usage: sensorfield COMMAND [OPTIONS]",
            "",
            "Plan a sensor deployment, put it into a running game, and record who walks through it.",
            "",
            *(f"  {name:{width}}  {summary}" for name, (_, summary) in COMMANDS.items()),
            "",
            "'sensorfield COMMAND --help' explains a command; 'sensorfield --version' gives the version.",
        ]
    )


def _run(arguments: list[str]) -> None:
    if not arguments or arguments[0] in ("-h", "--help", "help"):
        print(_overview())
        return
    name = arguments[0]
    if name == "--version":
        from importlib.metadata import version

        print(f"sensorfield {version('sensorfield')}")
        return
    if name not in COMMANDS:
        raise InputError(f"There is no command {name!r}; {suggestion(name, COMMANDS)}")
    import typer

    from solver.commands.terminal import command_group

    command = getattr(import_module(COMMANDS[name][0]), name)
    if not isinstance(command, typer.Typer):
        function, command = command, command_group()
        command.command()(function)
    command(arguments[1:], prog_name=f"sensorfield {name}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A console may lack a letter of a player's name.
            stream.reconfigure(errors="backslashreplace")
    try:
        try:
            _run(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except SensorfieldError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print("There is not enough memory for that. Try a smaller problem.", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        print(f"{error.filename or 'Could not go on'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(1)
