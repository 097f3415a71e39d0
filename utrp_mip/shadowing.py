"""A clear error for when a user's own file hides one of our two plainly named packages."""

import sys
from importlib.util import find_spec
from pathlib import Path


def check_not_shadowed() -> None:
    """Raise an `ImportError` that names the file, if `heuristics` or `instances` is not ours."""
    for name in ("heuristics", "instances"):
        ours = Path(__file__).parents[1] / name / "__init__.py"
        spec = (
            getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        )
        if spec and not (spec.origin and Path(spec.origin).resolve() == ours.resolve()):
            theirs = spec.origin or next(iter(spec.submodule_search_locations or ()), name)
            raise ImportError(
                f"{theirs} hides the package '{name}' that utrp_mip needs; rename or move it"
            )
