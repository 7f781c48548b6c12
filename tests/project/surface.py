"""The public surface as text. At a release: python -m tests.project.surface > FILE."""

import argparse
import inspect
import json
import pkgutil
from importlib import import_module
from types import ModuleType

import swallowlab as sl
from swallowlab import cli


def _parameters(function):
    """Return each parameter as: name, how it may be passed, and whether it has a default."""
    marks = {"POSITIONAL_OR_KEYWORD": "", "KEYWORD_ONLY": "*", "POSITIONAL_ONLY": "/"}
    return " ".join(
        marks.get(p.kind.name, "**") + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    )


def _members(name, value):
    if isinstance(value, ModuleType):
        for member in value.__all__:
            yield from _members(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value) and value.__module__.startswith("swallowlab"):
        yield name, "" if issubclass(value, Exception) else _parameters(value.__init__)
        for base in value.__mro__:
            if base.__module__.startswith("swallowlab"):
                for member in [*vars(base), *vars(base).get("__annotations__", {})]:
                    if not member.startswith(("_", "set_")):
                        yield from _members(f"{name}.{member}", getattr(value, member, None))
    else:
        yield name, _parameters(value) if inspect.isroutine(value) and callable(value) else ""


def surface():
    found = dict(_members("sl", sl))
    for name, method in sl.detection.methods().items():
        found[f"method {name}"] = " ".join(f"*{p.name}=" for p in method.parameters)
    for module in pkgutil.iter_modules(cli.__path__):
        if not module.name.startswith("_"):
            parser = argparse.ArgumentParser()
            import_module(f"swallowlab.cli.{module.name}").configure(parser)
            flags = [flag for action in parser._actions for flag in action.option_strings]
            found[f"command {module.name}"] = " ".join(f"*{flag}=" for flag in flags)
    return found


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0, sort_keys=True))
