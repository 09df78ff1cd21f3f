"""Lines that are compressed as they come, and kept on disk until a file is made of them."""

import gzip
import shutil
import tempfile
import zlib
from pathlib import Path

from routebound.base.files import replacing
from routebound.solver.keeping.question import line_of

_LEVEL = 4
_GZIP = 31


class Spool:
    """Its own file has no name, so a process that is killed leaves nothing behind."""

    def __init__(self) -> None:
        self.count = 0
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - until `close`
        self._packer = zlib.compressobj(_LEVEL, wbits=_GZIP)

    def add(self, line: bytes) -> int:
        """Returns its number, counting from 0."""
        self._file.write(self._packer.compress(line))
        self.count += 1
        return self.count - 1

    def save(self, path: Path, title: dict[str, int], head: bytes, tail: bytes = b"") -> None:
        """Write the lines so far between these others, atomically. Gzip files may be joined."""
        self._file.write(self._packer.flush())
        self._packer = zlib.compressobj(_LEVEL, wbits=_GZIP)
        with replacing(path) as draft, draft.open("wb") as stream:
            stream.write(gzip.compress(line_of(title) + head, _LEVEL, mtime=0))
            try:
                self._file.seek(0)
                shutil.copyfileobj(self._file, stream)
            finally:
                self._file.seek(0, 2)
            stream.write(gzip.compress(tail, _LEVEL, mtime=0))

    def close(self) -> None:
        self._file.close()
