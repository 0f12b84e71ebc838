"""A quicker start."""

import importlib.util
import sys

_SELDOM_USED = ("f2py", "testing", "ma")


def defer_numpy_extras() -> None:
    """SciPy touches every part of NumPy as it loads, which costs a tenth of a short run. These wait until used."""
    import numpy

    for name in _SELDOM_USED:
        if f"numpy.{name}" in sys.modules:
            continue
        spec = importlib.util.find_spec(f"numpy.{name}")
        if spec is not None and spec.loader is not None:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
