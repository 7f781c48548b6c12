"""Copy the notebooks to a folder, and open JupyterLab there.

A notebook that is already in the folder is never replaced. Options go on to JupyterLab.
"""

import argparse
import os
import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from typing import Any

from .._files import atomic_write
from ._messages import say

_TOUR = "01-tour.ipynb"
_WARM_UP = "import swallowlab as sl; sl.detect(sl.demo(rate=5000)[0])"
_NEWS = "@jupyterlab/apputils-extension:announcements"
_OFFLINE = (
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("my-notebooks"),
        metavar="FOLDER",
        help="where your copies live (default: my-notebooks)",
    )


def split(words: list[str]) -> tuple[list[str], list[str]]:
    """Return our words and JupyterLab's. argparse would take 8899 in "--port 8899" for FOLDER."""
    if {"-h", "--help"} & set(words):
        return words, []
    own = int(bool(words) and not words[0].startswith("-"))
    return words[:own], words[own:]


def copy_notebooks(folder: Path) -> int:
    """Copy the notebooks that the folder lacks, and return how many."""
    folder.mkdir(parents=True, exist_ok=True)
    copied = 0
    for source in files("swallowlab.notebooks").iterdir():
        target = folder / source.name
        if source.name.endswith(".ipynb") and not target.exists():
            # The bytes alone: a read-only install must not give read-only copies.
            with atomic_write(target, overwrite=False) as draft:
                draft.write_bytes(source.read_bytes())
            copied += 1
    return copied


def jupyter_options(folder: Path, further: list[str]) -> list[str]:
    """Return JupyterLab's arguments. The user's own take the place of ours."""
    ours = [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url=/lab/tree/{_TOUR}", *_OFFLINE]
    given = {option.partition("=")[0] for option in further}
    if "--notebook-dir" in given:
        given.add("--ServerApp.root_dir")
    if not given & {"--ip", "--ServerApp.ip"}:
        ours.append("--ServerApp.ip=127.0.0.1")
    if hasattr(os, "geteuid") and os.geteuid() == 0 and "--ServerApp.allow_root" not in given:
        ours.append("--allow-root")  # in a container there is no other user
    return [*(option for option in ours if option.partition("=")[0] not in given), *further]


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.folder.expanduser().resolve()
    copied = copy_notebooks(folder)
    say(f"Your notebooks are in {folder} ({copied} new). To stop, press Ctrl-C twice.")
    # Otherwise a kernel that the user installed elsewhere, without swallowlab, would be chosen.
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    from jupyterlab.labapp import LabApp

    server = LabApp.initialize_server(jupyter_options(folder, arguments.further))
    server.web_app.settings.setdefault("page_config_hook", _without_news)
    # On a new install the detector compiles while the reader is still on the first paragraph.
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-c", _WARM_UP], stdout=quiet, stderr=quiet) as warming:
        try:
            server.start()
        finally:
            warming.kill()
    return 0


def _without_news(_handler: object, page: dict[str, Any]) -> dict[str, Any]:
    """Keep JupyterLab from offering to fetch news, since nothing is to leave the machine."""
    return {**page, "disabledExtensions": [*page.get("disabledExtensions", []), _NEWS]}
