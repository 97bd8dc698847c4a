"""Load a user's oracle from a Python file, where it is named as FILE.py:NAME."""

import hashlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from fam.errors import ORACLE_MODULE_PREFIX, InputError


def oracle_file(name: object) -> Path | None:
    """Return the file in an oracle's name, or None if the name is of another kind."""
    if not isinstance(name, str):
        return None
    file = name if name.endswith(".py") else name.rpartition(":")[0]
    return Path(file) if file.endswith(".py") else None


def file_digests(*names: object) -> dict[str, str]:
    """Return the SHA-256 of each file that these oracles' names refer to."""
    files = [file for name in names if (file := oracle_file(name)) and file.is_file()]
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def load_from_file(name: str, file: Path) -> Any:
    """Run the file, once for each content, and return the class or function that is named."""
    if not file.is_file():
        raise InputError(f"There is no file {file}, in which the oracle {name!r} should be.")
    module, attribute = _module(file), "" if name.endswith(".py") else name.rpartition(":")[2]
    if not hasattr(module, attribute):
        classes = [n for n, each in vars(module).items() if hasattr(each, "price")]
        missing = f"{file} has no {attribute!r}. " if attribute else ""
        found = f" It has {', '.join(classes)}." if classes else ""
        raise InputError(f"{missing}Name a class or function, as in {file}:MyOracle.{found}")
    return getattr(module, attribute)


def _module(file: Path) -> ModuleType:
    """Import the file under a name of its own. It may import the files beside it."""
    name = ORACLE_MODULE_PREFIX + file_digests(str(file))[file.name][:16]
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module, folder = importlib.util.module_from_spec(spec), str(file.resolve().parent)
    sys.modules[name] = module
    sys.path.insert(0, folder)
    try:
        # Not through the loader, whose bytecode can hide an edit that was made within a second.
        exec(compile(file.read_bytes(), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise InputError(f"{file} can't be run: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(folder)
    return module
