"""A saved model: a skops file of the classifier, with one more member for everything else."""

import io
import json
import zlib
from collections.abc import Collection, Iterator, Mapping
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from .._files import PathLike, atomic_write, check_version, existing_file
from ..errors import FileAccessError, FormatError, warn

FORMAT, VERSION = "swallowlab-model", 1
_HEADER = "swallowlab.json"

_OURS = [
    "swallowlab.classification._svm.Svm",
    "swallowlab.classification.reputation.ReputationClassifier",
]
#: By package and class, because scikit-learn and NumPy move classes between private modules.
#: Trees are left out: they follow stored indices unchecked, so a damaged one can crash Python.
_ALLOWED = {
    "builtins": {"NoneType", "bool", "dict", "float", "int", "list", "slice", "str", "tuple"},
    "numpy": {"bool", "dtype", "float32", "float64", "int32", "int64", "ndarray", "str_"},
    "sklearn": {
        "FastICA",
        "GaussianNB",
        "LinearDiscriminantAnalysis",
        "LinearSVC",
        "LogisticRegression",
        "PCA",
        "Pipeline",
        "SVC",
        "StandardScaler",
    },
}


def write(path: PathLike, classifier: Any, header: Mapping[str, Any], *, overwrite: bool) -> None:
    """Save a classifier, and warn if opening it will need ``trusted=``."""
    import skops.io

    content = io.BytesIO(skops.io.dumps(classifier, compression=ZIP_DEFLATED))
    with ZipFile(content, "a", ZIP_DEFLATED) as archive:
        document = {"format": FORMAT, "version": VERSION, **header}
        archive.writestr(_HEADER, json.dumps(document, indent=2, allow_nan=False))
        foreign = _foreign_types(archive, ())
    with atomic_write(path, overwrite=overwrite) as draft:
        draft.write_bytes(content.getvalue())
    if foreign:
        warn(f"To open this model, pass load_model(path, trusted={foreign}).")


def read(path: PathLike, trusted: Collection[str]) -> tuple[Any, dict[str, Any]]:
    """Return the classifier and the header. Nothing is built until every type is allowed."""
    import skops.io

    file = existing_file(path)
    try:
        content = file.read_bytes()
    except OSError as error:
        raise FileAccessError(f"Could not open {file}: {error.strerror}.") from error
    not_ours = f"{file.name} is not a model saved by swallowlab, or it is damaged."
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            foreign = _foreign_types(archive, trusted)
            header = json.loads(archive.read(_HEADER))
    except (BadZipFile, EOFError, KeyError, RuntimeError, ValueError, zlib.error) as error:
        raise FormatError(f"{not_ours} Pass a file that Model.save wrote.") from error
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise FormatError(not_ours)
    check_version(file.name, header.get("version"), newest=VERSION)
    if foreign:
        raise FormatError(
            f"{file.name} holds types that swallowlab does not open, because they might run code: "
            f"{foreign}. Only if you saved it yourself, pass that list as trusted=."
        )
    try:
        return skops.io.loads(content, trusted=[*_OURS, *trusted]), header
    except (AttributeError, ImportError, LookupError, TypeError, ValueError) as error:
        raise FormatError(
            f"The classifier in {file.name} cannot be rebuilt: {error}. It was saved with "
            f"scikit-learn {header.get('scikit-learn')}. Use that version, or train it again."
        ) from error


def _foreign_types(archive: ZipFile, trusted: Collection[str]) -> list[str]:
    """Return the types outside our list, which is far shorter than the one that skops trusts."""
    return sorted(
        {
            f"{module}.{name}"
            for module, name in _types_in(json.loads(archive.read("schema.json")))
            if name not in _ALLOWED.get(module.partition(".")[0], ())
            and f"{module}.{name}" not in (*_OURS, *trusted)
        }
    )


def _types_in(node: Any) -> Iterator[tuple[str, str]]:
    if isinstance(node, dict):
        if "__class__" in node:
            yield str(node.get("__module__")), str(node["__class__"])
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _types_in(child)
