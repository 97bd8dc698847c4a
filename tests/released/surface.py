"""The public names, signatures and flags.

To store a release's list, run `python surface.py INSTANCE > surface.json` under that release.
"""

import dataclasses
import inspect
import json
import sys

import typer

import fam
import flowmodel
from fam.cli.app import app

DOCUMENTED_COMPONENTS = {"legs", "fleets", "assign", "drop", "depart", "aircraft", "objective"}


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _plain(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _plain(default):
    return "a function" if callable(default) else repr(default)


def names():
    """Each function and method with its parameters, and each other attribute with None."""
    found = {}
    for package in (fam, flowmodel):
        for name in package.__all__:
            thing, label = getattr(package, name), f"{package.__name__}.{name}"
            is_class = inspect.isclass(thing)
            is_callable = callable(thing) and not (is_class and issubclass(thing, Exception))
            found[label] = parameters(thing) if is_callable else None
            members = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            found |= {f"{label}.{field.name}": None for field in members if field.name[0] != "_"}
            ours = [
                c for c in getattr(thing, "__mro__", ()) if c.__module__.startswith(("fam", "flow"))
            ]
            for key, member in (pair for c in reversed(ours) for pair in vars(c).items()):
                if key[0] != "_":
                    found[f"{label}.{key}"] = (
                        parameters(member) if inspect.isfunction(member) else None
                    )
    return found


def flags():
    return {
        name: {
            "arguments": sum(p.param_type_name == "argument" for p in command.params),
            "flags": sorted(
                flag
                for p in command.params
                for flag in (*p.opts, *p.secondary_opts)
                if flag[0] == "-"
            ),
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def attributes(folder):
    """What a program can reach from an instance and its results, though no class lists it."""
    components = set()
    solution = fam.solve(
        instance := fam.read(folder),
        iterations=0,
        max_changes=1,
        constrain=lambda model: components.update(model.component_map()),
        progress=(iterations := []).append,
    )
    parts = "legs", "airports", "fleets", "stations", "classes", "itineraries", "recapture"
    things = {f"instance.{part}": getattr(instance, part) for part in (*parts, "settings")}
    things |= {
        "solution": solution,
        "solution.operations": solution.operations,
        "iteration": iterations[0],
        "check": fam.check(instance, solution),
    }
    found = {label: [n for n in dir(thing) if n[0] != "_"] for label, thing in things.items()}
    tables = {f"instance.tables.{name}": list(table) for name, table in instance.tables.items()}
    return found | tables | {"model": sorted(components & DOCUMENTED_COMPONENTS)}


if __name__ == "__main__":
    parts = {"names": names(), "commands": flags(), "attributes": attributes(sys.argv[1])}
    blocks = (
        f'"{title}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in part.items()) + "\n}"
        for title, part in parts.items()
    )
    print("{" + ",\n".join(blocks) + "}")
