"""Settings of the whole process that make a command quicker. A program that calls the library keeps its own."""

import atexit
import ctypes
import gc
import importlib.util
import os
import sys

_YOUNG_OBJECTS = 20_000  # between collections; at the usual 700, importing SciPy sets off hundreds in vain
_UNUSED_BY_US = ("f2py", "testing")  # parts of numpy that SciPy touches as it is imported
# Parameters of glibc's `mallopt`: M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.
_MALLOC_BYTES = {-1: 128 * 2**20, -3: 32 * 2**20}


def tune_process() -> None:
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # or every module is searched for garbage on the way out
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")  # idle threads would spin, on the cores that ours need
    _keep_freed_memory()
    _defer_parts_of_numpy()


def _keep_freed_memory() -> None:
    """Memory that goes back to the system must be zeroed page by page for the next spectrogram."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for parameter, size in _MALLOC_BYTES.items():
            mallopt(parameter, size)


def _defer_parts_of_numpy() -> None:
    """They are loaded if anything in them is used."""
    import numpy as np

    for name in _UNUSED_BY_US:
        spec = importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader and spec.name not in sys.modules:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)
