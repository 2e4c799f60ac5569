"""Shortens the start of a command that measures one file."""

import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

UNUSED_NUMPY_TOOLS = ("f2py", "testing")
"""scipy copies every name in numpy, which loads these too, at a tenth of the command's time."""


def defer_unused_numpy_tools() -> None:
    """They load when first used. This alters the process, so it is done only in one that roundscan owns."""
    if "numpy" in sys.modules:  # then another program has called the command, and numpy is that program's
        return
    import numpy

    for name in UNUSED_NUMPY_TOOLS:
        if f"numpy.{name}" not in sys.modules and (spec := find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
