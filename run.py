#!/usr/bin/env python3
"""Set swallowlab up in .venv, and run it.

python run.py lab [OPTION...]     open JupyterLab on the notebooks; options go to JupyterLab
python run.py test [OPTION...]    run the tests; options go to pytest
python run.py check               run ruff and mypy
python run.py bench [NAME...]     print each benchmark beside its target
python run.py docs                build the API reference in docs/api
python run.py bundle              fill wheels/, from which this installs with no network
python run.py COMMAND ...         run a swallowlab command: detect, record, study, report, doctor
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
WHEELS = ROOT / "wheels"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "swallowlab-installed"
UNFINISHED = VENV / "swallowlab-installing"
#: Each set of extras holds those before it.
EXTRAS = ("serial", "dev")
PINS = ("--constraint", str(ROOT / "constraints.txt"))
COMMANDS = ("lab", "detect", "record", "study", "report", "doctor")


def say(message: str) -> None:
    print(f"run.py: {message}", file=sys.stderr, flush=True)


def python(*arguments: str, cwd: Path | None = None) -> int:
    """Run the environment's Python. Ctrl-C reaches it too, and it decides when to stop."""
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    child = subprocess.Popen([str(PYTHON), *arguments], cwd=cwd, env={**os.environ, "PATH": path})
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue


def pip(*arguments: str) -> int:
    """Run pip, with its chatter on standard error, so that a command's output stays clean."""
    command = [str(PYTHON), "-m", "pip", "--disable-pip-version-check", *arguments]
    return subprocess.call(command, stdout=sys.stderr, cwd=ROOT)


def fingerprint() -> str:
    """Return what changes when the environment is out of date, or the folder has moved."""
    digest = hashlib.sha256(os.fsencode(ROOT))
    for name in ("pyproject.toml", "constraints.txt"):
        digest.update((ROOT / name).read_bytes())
    return digest.hexdigest()


def works() -> bool:
    """Say whether .venv has a Python that runs, with pip, and was not left half installed."""
    if UNFINISHED.exists() or not PYTHON.exists():
        return False
    try:
        return (
            subprocess.run([str(PYTHON), "-c", "import pip"], capture_output=True).returncode == 0
        )
    except OSError:
        return False


def create() -> None:
    if VENV.exists():
        say("The last set-up did not finish, or came from another computer. Starting it afresh.")
        shutil.rmtree(VENV)
    say(f"Making a private Python environment in {VENV}")
    VENV.mkdir()
    UNFINISHED.touch()
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        raise SystemExit(
            "run.py: Python could not make the environment. "
            "On Debian or Ubuntu, install the package python3-venv, and run this again."
        )


def set_up(extra: str) -> None:
    """Make sure that .venv holds swallowlab with this set of extras."""
    if not works():
        create()
    done = STAMP.read_text(encoding="utf-8").split() if STAMP.exists() else []
    if done[:1] == [fingerprint()] and set(done[1:]) & set(EXTRAS[EXTRAS.index(extra) :]):
        return
    offline = extra != "dev" and any(WHEELS.glob("*.whl"))
    source = ["--no-index", "--find-links", str(WHEELS)] if offline else []
    say(f"Installing from {WHEELS if offline else 'the package index'}. This takes a few minutes.")
    UNFINISHED.touch()
    # A bundle holds exactly what was chosen for it, pinned or not.
    status = pip("install", *source, *(() if offline else PINS), "--editable", f".[{extra}]")
    if status == 1 and not offline and sys.version_info >= (3, 12):
        say("The tested versions did not install on this Python. Trying the newest ones.")
        status = pip("install", "--editable", f".[{extra}]")
    if status:
        if status == 1 and done:
            UNFINISHED.unlink()  # pip gave up by itself, so what worked before still works
        cure = (
            "The bundle must come from the same kind of computer and the same Python version. "
            "With a network, delete the folder wheels."
            if offline
            else "Check the network, and run this again. With none, see docs/teaching.md."
        )
        raise SystemExit(f"run.py: The install failed; pip's reason is above. {cure}")
    STAMP.write_text(f"{fingerprint()} {extra}\n", encoding="utf-8")
    UNFINISHED.unlink()
    say("Set-up is done.")


def bundle() -> int:
    """Collect a wheel of everything that ``lab`` needs, the build tool included."""
    draft = ROOT / "build" / "wheels"
    shutil.rmtree(draft, ignore_errors=True)
    say("Collecting wheels. This needs the network.")
    wanted = ["--wheel-dir", str(draft), ".[serial]", "setuptools>=77"]
    if pip("wheel", *PINS, *wanted) and (sys.version_info < (3, 12) or pip("wheel", *wanted)):
        raise SystemExit("run.py: The bundle failed; pip's reason is above. Check the network.")
    WHEELS.mkdir(exist_ok=True)
    for old in WHEELS.glob("*.whl"):
        old.unlink()
    for wheel in draft.glob("*.whl"):
        wheel.replace(WHEELS / wheel.name)
    version = ".".join(map(str, sys.version_info[:2]))
    say(f"Done. Copy this folder, less .venv, to computers like this one with Python {version}.")
    return 0


def check() -> int:
    steps = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"])
    return max([abs(python("-m", *step, cwd=ROOT)) for step in steps])


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        raise SystemExit(f"run.py: swallowlab needs Python 3.11 or later, not {sys.version[:6]}.")
    command, further = (arguments[0] if arguments else "--help"), arguments[1:]
    developing = {
        "test": ["-m", "pytest", *further],
        "bench": ["-m", "benchmarks", *further],
        "docs": [str(ROOT / "docs" / "build_api.py"), *further],
    }
    if command in developing:
        set_up("dev")
        return python(*developing[command], cwd=ROOT)
    if command == "check":
        set_up("dev")
        return check()
    if command == "bundle":
        set_up("serial")
        return bundle()
    if command in COMMANDS:
        set_up("serial")
        if command == "lab" and (not further or further[0].startswith("-")):
            further = [str(ROOT / "my-notebooks"), *further]
        return python("-m", "swallowlab", command, *further)
    print(__doc__)
    if command in ("-h", "--help"):
        return 0
    say(f"There is no command {command!r}.")
    return 2


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("run.py: Stopped. Run it again to go on.")
