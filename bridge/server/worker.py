"""The process in which the bridge solves: a job on standard input, JSON lines on standard output."""

import json
import os
import signal
import sys

from pydantic import StrictBool

from bridge.protocol import Message
from solver.errors import InputError, NoSolution, SensorfieldError
from solver.formats.deployment import Deployment
from solver.formats.scenario import Scenario
from solver.formats.validation import Table, validate
from solver.formats.values import Label, Number, Share, Whole
from solver.planning.planner import plan


class Options(Table):
    """One that is left out takes the solver's default."""

    method: Label | None = None
    time_limit: Number | None = None
    seed: Whole | None = None
    allow_partial: StrictBool | None = None
    aim: Label | None = None
    coverage: Share | None = None
    budget: Number | None = None
    previous: Deployment | None = None
    lost: tuple[Label, ...] | None = None


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the bridge, which then ends this process.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # HiGHS can print unasked.

    def answer(message: Message) -> None:
        try:
            print(json.dumps(message), file=answers, flush=True)
        except OSError:  # The bridge is gone.
            os._exit(1)

    job = json.load(sys.stdin)
    try:
        options = {key: value for key, value in validate(Options, job["options"], "options") if value is not None}
        scenario = validate(Scenario, job["scenario"], "scenario")
        deployment = plan(scenario, progress=lambda text: answer({"progress": text}), **options)
        answer({"result": deployment.to_dict()})
    except SensorfieldError as error:
        code = {InputError: "bad-input", NoSolution: "no-solution"}.get(type(error), "solver")
        answer({"code": code, "error": str(error)})


if __name__ == "__main__":
    main()
