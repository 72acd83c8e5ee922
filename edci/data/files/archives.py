"""The files that a folder, a pattern or a zip archive stands for."""

import glob
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PurePosixPath

from edci.data import limits
from edci.data.files.text import read_bytes
from edci.errors import InputError

_WORKBOOK_PARTS = ("[Content_Types].xml", "mimetype", "xl/")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def source_files(path: str | os.PathLike[str]) -> list[Path]:
    """The file itself, those in a folder and below it, or those that a pattern matches, in order of name."""
    given = Path(path)
    if os.path.isdir(given):  # noqa: PTH112, since Path.is_dir raises for a name that is too long
        found = (each for each in given.rglob("*") if not _is_hidden(each.relative_to(given).as_posix()))
    elif not os.path.lexists(given) and any(letter in str(path) for letter in "*?["):
        found = (Path(each) for each in glob.iglob(str(path), recursive=True))  # noqa: PTH207, it may be absolute
    else:
        return [given]
    files = sorted(islice((each for each in found if each.is_file()), limits.MAX_FILES + 1))
    limits.check_files(str(path), len(files))
    if not files:
        raise InputError(f"There is no file in {path}. Check the name and the folder.")
    return files


def unpack(path: str | os.PathLike[str]) -> list[tuple[str, bytes]]:
    """The name and content of each file of a source. The limits on size and number hold for their sum."""
    source, files = os.fspath(path), source_files(path)
    limits.check_bytes(source, sum(file.stat().st_size for file in files if len(files) > 1))
    unpacker = _Unpacker(source)
    names = [source] if files == [Path(path)] else list(map(str, files))
    members = [each for name in names for each in unpacker.members(name, read_bytes(name), depth=0)]
    if not members:
        raise InputError(f"{source} is an empty archive. Download it again.")
    return members


def _is_hidden(name: str) -> bool:
    """Whether a file is one that an operating system or a spreadsheet keeps for itself."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts if part != "..")


class _Unpacker:
    """Counts the files and bytes of one source, to refuse it before a limit is passed."""

    def __init__(self, source: str) -> None:
        self.source, self.size, self.count = source, 0, 0

    def members(self, name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if depth == 0:
            self._add(len(content), 0)
        archive = _archive(content)
        if archive is None:
            yield name, content
            return
        if depth >= limits.MAX_ARCHIVE_DEPTH:
            raise InputError(
                f"{self.source} nests archives deeper than the limit of {limits.MAX_ARCHIVE_DEPTH}. Unpack "
                "it."
            )
        entries = [each for each in archive.infolist() if not (each.is_dir() or _is_hidden(each.filename))]
        self._add(sum(each.file_size for each in entries), len(entries))
        for entry in sorted(entries, key=lambda each: each.filename):
            try:
                with archive.open(entry) as stream:
                    inner = stream.read(entry.file_size + 1)  # never more than the size that was counted
            except _DAMAGE:
                raise InputError(
                    f"{name}: {entry.filename} is damaged or protected by a password. Unpack the archive, or "
                    "download it again."
                ) from None
            yield from self.members(f"{name}/{entry.filename}", inner, depth + 1)

    def _add(self, size: int, count: int) -> None:
        self.size, self.count = self.size + size, self.count + count
        limits.check_bytes(self.source, self.size)
        limits.check_files(self.source, self.count)


def _archive(content: bytes) -> zipfile.ZipFile | None:
    """The zip archive that some bytes are, unless it is a workbook."""
    if not content.startswith(b"PK"):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _DAMAGE:
        return None
    return None if any(name.startswith(_WORKBOOK_PARTS) for name in archive.namelist()) else archive
