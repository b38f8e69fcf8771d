"""Runs Sensorfield from this folder, with nothing but Python installed.

    python3 run.py demo        any sensorfield command, with its options
    python3 run.py test        the tests, with any pytest options

The first run makes a virtual environment in .venv and installs what is needed into it.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare(extras: str) -> None:
    """Installs again whenever the package's description, the folder or the Python has changed."""
    setup = (ROOT / "setup.cfg").read_bytes() + f"{ROOT} {sys.version}".encode()
    wanted = hashlib.sha256(setup).hexdigest()
    stamp = ENVIRONMENT / f"installed{extras}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT}. This happens once, and takes a minute or two.", file=sys.stderr)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Can't make a virtual environment: {error}\nOn Debian or Ubuntu, install python3-venv.")
    install = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "-e", f".{extras}"]
    done = subprocess.run(install, cwd=ROOT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{done.stderr[-3000:]}\nThe installation failed. Check the network, and run this again.")
    for name in {extras, ""}:
        (ENVIRONMENT / f"installed{name}").write_text(wanted)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Sensorfield needs Python 3.11 or newer.")
    arguments = sys.argv[1:]
    if arguments[:1] == ["test"]:
        prepare("[test]")
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]]
    else:
        prepare("")
        command = [str(PYTHON), "-P", "-m", "sensorfield", *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    process = subprocess.Popen(command)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # The command got it too, and ends in its own time.
            continue


if __name__ == "__main__":
    sys.exit(main())
