"""Decorators for compiled code, cached on disk.

Numba's own cache notices a change only in the file that defines a function, so a kernel could
go on running an old copy of a helper from another file. Here the cache folder is named after the
sources of the kernel's module and of every module that it takes compiled code from.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

import instances.compiling  # noqa: F401 (it listens for compilation)

Function = TypeVar("Function", bound=Callable[..., Any])

# Reference counting costs more than the work in the inner loops, so compiled code runs without
# it and cannot allocate: callers pass in every array.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_compiled_modules = {"instances.lanes", "instances.linking"}


def helper(function: Function) -> Function:
    """Let kernels call `function`. From Python it stays an ordinary function."""
    _compiled_modules.add(function.__module__)
    return cast(Function, register_jitable(**_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so threads run it in parallel."""
    _compiled_modules.add(function.__module__)
    root = _cache_root()
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(root / _stamp(function.__module__)) if root else usual
    try:
        return cast(Function, numba.njit(cache=bool(root), nogil=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual


@cache
def _cache_root() -> Path | None:
    """A folder to keep compiled code in, or None if there is no writable one."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen, "utrp-mip") if chosen else platformdirs.user_cache_path("utrp-mip")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


@cache
def _stamp(module: str) -> str:
    """A hash of a module's source and of the compiled modules that it imports from."""
    digest = hashlib.sha256(repr(_OPTIONS).encode())
    digest.update(Path(sys.modules[module].__file__ or "").read_bytes())
    homes = {
        value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        for value in vars(sys.modules[module]).values()
    }
    for home in sorted(homes & _compiled_modules - {module}):
        digest.update(_stamp(home).encode())
    return digest.hexdigest()[:16]
