"""For commands that take a scenario or a deployment alike."""

from pathlib import Path

from solver.formats.deployment import Deployment
from solver.formats.files import read_document
from solver.formats.scenario import Scenario, is_deployment, scenario_in
from solver.formats.validation import validate


def load_either(path: Path) -> Scenario | Deployment:
    document = read_document(path)
    return validate(Deployment, document, str(path)) if is_deployment(document) else scenario_in(document, path)
