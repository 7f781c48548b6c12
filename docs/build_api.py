"""Build the API reference from the docstrings, into docs/api or the folder given."""

import sys
from pathlib import Path

import pdoc
import pdoc.render

folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "api"
pdoc.render.configure(docformat="numpy", show_source=False)
pdoc.pdoc("swallowlab", output_directory=folder)
print(f"Open {folder / 'index.html'}")
