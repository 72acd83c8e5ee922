"""Result folders that change all at once, and never hold the files of two runs.

A result is written to a staging folder, which then changes places with the old one in one step. The user's
own files are carried over as hard links. Where that cannot be done, as for the working directory, all old
results are moved out before any new one is moved in.
"""

import ctypes
import json
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from edci.data import source_files
from edci.errors import InputError
from edci.files import check_writable

MANIFEST = ".edci-files.json"  # which files are results, and so go when the next ones come
_MANIFEST_VERSION = 1
FIGURE_KINDS = ("svg", "png")
_FIGURES = "figures"
# From Linux's <fcntl.h> and <stdio.h>. Python has no call that swaps two paths.
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


@contextmanager
def replacing(
    folder: str | os.PathLike[str], names: Iterable[str] = (), keep: Iterable[str] = ()
) -> Iterator[Path]:
    """Yield an empty folder. If all goes well, what is written there replaces the results in `folder`.

    `names` are files that an earlier release may have written without listing them. `keep` are the study's
    own subfolders, such as its saved cases. They stay, as do all of the user's files.
    """
    check_writable(folder)
    target = Path(folder).resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        beside = not target.exists() or _can_be_swapped(target, {_FIGURES, *keep})
        with _scratch(target.parent if beside else target, target.name) as scratch:
            staged = scratch / "new"
            staged.mkdir()
            yield staged
            new = _files(staged)
            manifest = {"version": _MANIFEST_VERSION, "files": sorted(new)}
            (staged / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
            _put_in_place(staged, target, {*new, MANIFEST}, {*names}, beside)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Choose another --out."
        ) from None


def check_keeps(folder: Path, inputs: Iterable[str | Path], names: Iterable[str] = ()) -> None:
    """Refuse a folder in which new results would replace one of a study's own input files."""
    results = [folder / name for name in (*_listed(folder.resolve()), *names) if (folder / name).exists()]
    for path in (file for source in inputs for file in source_files(source)):
        if path.exists() and any(path.samefile(result) for result in results):
            raise InputError(
                f"Writing to {folder} would replace an input file, {path}. Choose another --out."
            )


def figure_files(report: Path) -> set[str]:
    """The files that an earlier report wrote, which must not outlive it. Any others are the user's."""
    try:
        names = re.findall(r'<figure id="(\w+)" data-edci>', report.read_text("utf-8", "replace"))
    except OSError:
        return set()
    return {f"{_FIGURES}/{name}.{kind}" for name in names for kind in FIGURE_KINDS}


def _put_in_place(staged: Path, target: Path, new: set[str], unlisted: set[str], beside: bool) -> None:
    if not target.exists():
        staged.rename(target)
        return
    if taken := [name for name in sorted(new) if (target / name).is_dir()]:
        raise InputError(f"Cannot write {target / taken[0]}: it is a folder. Choose another --out.")
    earlier = _listed(target) or unlisted
    old = {name for name in earlier | new | figure_files(target / "report.html") if (target / name).is_file()}
    if not (beside and _swapped(staged, target, old)):
        _moved_one_by_one(staged, target, old, new)


def _can_be_swapped(target: Path, own_folders: set[str]) -> bool:
    """Not if it holds the working directory, or other folders, which may be large or in use."""
    folders = [entry for entry in target.iterdir() if entry.is_dir() and not _is_scratch(entry, target.name)]
    return (
        sys.platform == "linux"
        and all(entry.name in own_folders and not entry.is_symlink() for entry in folders)
        and not Path.cwd().is_relative_to(target)
        and not os.path.ismount(target)
        and target.stat().st_uid == os.getuid()
        and os.access(target.parent, os.W_OK)
    )


def _swapped(staged: Path, target: Path, old: set[str]) -> bool:
    """Whether the two folders have changed places. Not every file system can do that."""
    try:
        for name in _files(target) - old:
            (staged / name).parent.mkdir(parents=True, exist_ok=True)
            os.link(target / name, staged / name, follow_symlinks=False)
        shutil.copymode(target, staged)
        swap = ctypes.CDLL(None).renameat2
    except (OSError, AttributeError):
        return False
    return swap(_AT_FDCWD, os.fsencode(staged), _AT_FDCWD, os.fsencode(target), _RENAME_EXCHANGE) == 0


def _moved_one_by_one(staged: Path, target: Path, old: set[str], new: set[str]) -> None:
    """The manifest is the last to leave and the first to come, so that it always lists what is there."""
    aside = staged.with_name("old")
    moves = [(target / name, aside / name) for name in sorted(old, key=lambda name: name == MANIFEST)]
    moves += [(staged / name, target / name) for name in sorted(new, key=lambda name: name != MANIFEST)]
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.replace(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        raise


def _files(folder: Path) -> set[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return {path.relative_to(folder).as_posix() for path in found}


def _listed(target: Path) -> set[str]:
    """The files in the manifest. It may have been edited, so none counts that lies outside the folder."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        names = json.loads((target / MANIFEST).read_bytes())["files"]
        return {name for name in names if _is_inside(name, target)}
    return set()


def _is_inside(name: str, target: Path) -> bool:
    relative = Path(name)
    plain = not relative.is_absolute() and ".." not in relative.parts
    return plain and (target / name).parent.resolve().is_relative_to(target)


@contextmanager
def _scratch(parent: Path, name: str) -> Iterator[Path]:
    """A hidden folder. Those that a killed process left behind are removed."""
    for entry in parent.iterdir():
        if (found := _is_scratch(entry, name)) and _has_ended(int(found[1])):
            shutil.rmtree(entry, ignore_errors=True)
    scratch = parent / f".{name}.{os.getpid()}.{uuid.uuid4().hex[:8]}.partial"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _is_scratch(entry: Path, name: str) -> re.Match[str] | None:
    return re.fullmatch(rf"\.{re.escape(name)}\.(\d{{1,9}})\.[0-9a-f]{{8}}\.partial", entry.name)


def _has_ended(pid: int) -> bool:
    """Only POSIX can ask after a process without disturbing it."""
    if os.name != "posix":
        return False
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
