"""The far side of `capped.call`. Run as a script, it answers each line of JSON with another."""

import importlib
import json
import os
import sys
import time
import warnings
from pathlib import Path
from types import ModuleType
from typing import Any

MEGABYTE = 1024**2
BASE_MEMORY, BASE_SECONDS = 384 * MEGABYTE, 20
# What NumPy, SciPy and HDF5 reserve before they have read anything.
ARRAY_LIBRARIES = 256 * MEGABYTE
# The limit for a file, while a request is being served. In any other process, `allow` does nothing.
_most_bytes: int | None = None


def memory_for(size: int, most_bytes: int) -> int:
    """An honest file takes memory in proportion to its size."""
    return BASE_MEMORY + min(16 * size, 4 * most_bytes)


def allow(size: int) -> None:
    """Set the caps for `size` bytes of data. A reader calls this once it knows, and has checked, the unpacked size."""
    if _most_bytes is None or sys.platform == "win32":
        return
    import resource

    caps = {
        resource.RLIMIT_AS: memory_for(size, _most_bytes) + (ARRAY_LIBRARIES if "numpy" in sys.modules else 0),
        resource.RLIMIT_CPU: int(time.process_time()) + BASE_SECONDS + size // MEGABYTE,
        resource.RLIMIT_CORE: 0,
    }
    for limit, most in caps.items():
        hard = resource.getrlimit(limit)[1]
        try:
            resource.setrlimit(limit, (most if hard == resource.RLIM_INFINITY else min(most, hard), hard))
        except (ValueError, OSError):
            # macOS takes no cap on memory.
            continue


def _answer(request: dict[str, Any]) -> dict[str, object]:
    from vva.errors import InputError
    from vva.tables.limits import Limits

    global _most_bytes
    limits = Limits(**request["limits"])
    _most_bytes = limits.file_bytes
    module, _, name = request["function"].partition(":")
    try:
        reader = getattr(importlib.import_module(module), name)
        allow(request["size"])
        return {"result": reader(limits=limits, **request["arguments"])}
    except InputError as error:
        return {"refusal": str(error), "parameter": error.parameter}
    except MemoryError:
        return {"failure": "it needs more than the limit of memory for a file of its size", "is_fatal": True}
    except BaseException as error:
        # A panic in Rust is no Exception.
        return {"failure": " ".join(str(error).split())[:200] or type(error).__name__, "is_fatal": False}


def main() -> None:
    # Bare packages, so that a reader can import its neighbours without vva.tables importing polars.
    for name, folder in (("vva", Path(__file__).parents[2]), ("vva.tables", Path(__file__).parents[1])):
        sys.modules[name] = ModuleType(name)
        sys.modules[name].__path__ = [str(folder)]
    # Readers reach `allow` by the module's full name.
    sys.modules["vva.tables.formats.capped_process"] = sys.modules[__name__]
    warnings.simplefilter("ignore")
    # Whatever a library prints must not pass for an answer.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        print(json.dumps(_answer(json.loads(line))), file=answers, flush=True)


if __name__ == "__main__":
    main()
