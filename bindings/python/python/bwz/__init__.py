"""A fast, safe block-sorting compressor, with the interface of the bz2 module.

It reads .bwz and .bz2. These keywords are its own:

format      "bwz" or "bz2", to write. By default a file gets that of its content or its name
extreme     trade time for size
long        store far repeats once: True, or the most bytes that they may lie apart
patch_from  write or read a patch from this `Reference`, path or data
parity      percent of repair data, for `bwz --repair`
threads     the most threads to use; by default all that are available
"""

from ._bwz import VERSION
from ._file import BWZFile, open
from ._memory import BWZCompressor, BWZDecompressor, compress, decompress
from ._reference import Reference

__version__ = VERSION
__all__ = [
    "BWZCompressor",
    "BWZDecompressor",
    "BWZFile",
    "BZ2Compressor",
    "BZ2Decompressor",
    "BZ2File",
    "Reference",
    "compress",
    "decompress",
    "open",
]

BZ2Compressor = BWZCompressor
BZ2Decompressor = BWZDecompressor
BZ2File = BWZFile

# The modules that are always loaded do without `typing`, which would triple the time to import.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import fsspec as fsspec
    from . import spark as spark
else:

    def __getattr__(name: str) -> object:
        """Imports the modules that need other packages when they are first used."""
        if name in ("fsspec", "spark"):
            import importlib

            return importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
