"""From paths, patterns and folders to the files that they stand for."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from xhydroerr.io.parsing import arrays

Source = str | os.PathLike[str]
Sources = Source | Iterable[Source]


def files(sources: Sources) -> list[Path]:
    """Every file and zarr store, once. Those of a pattern or a folder are sorted."""
    listed = [sources] if isinstance(sources, str | os.PathLike) else sources
    if not isinstance(listed, Iterable):
        listed = [listed]
    found: dict[Path, Path] = {}
    for source in listed:
        if not isinstance(source, str | os.PathLike):
            raise TypeError(
                f"Expected a path, a pattern or a list of them, but got {type(source).__name__}."
            )
        for path in _matches(os.fspath(source)):
            found.setdefault(path.resolve(), path)
    if not found:
        raise ValueError("The list of files is empty. Name at least one.")
    return list(found.values())


def labels(paths: list[Path]) -> list[str]:
    """A short name for each file: its stem, with as many folders as tell it from the others."""
    parts = [(*path.absolute().parent.parts, path.stem) for path in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        stop = -1 if depth > 1 and len({path.stem for path in paths}) == 1 else None
        short = ["/".join(own[-depth:stop]) for own in parts]
        if len(set(short)) == len(short):
            return short
    return [str(path) for path in paths]


def _matches(source: str) -> list[Path]:
    if "://" in source:
        raise ValueError(
            f"{source} is an address, not a file. Download it, or open it with xarray or "
            "xhydroerr.open_nwm."
        )
    path = Path(source).expanduser()
    if source and path.exists():
        matches = [path]
    elif glob.has_magic(source):
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        if not matches:
            raise FileNotFoundError(f"No file matches {source}. Check the pattern.")
    else:
        raise FileNotFoundError(f"{source or repr(source)} does not exist. Check the path.")
    inside = [file for match in matches for file in _contents(match)]
    if not inside:
        raise ValueError(f"Cannot read {source}: the folder is empty.")
    return inside


def _contents(path: Path) -> list[Path]:
    if not path.is_dir() or arrays.is_store(path):
        return [path]
    shown = (child for child in sorted(path.iterdir()) if not _is_bookkeeping(child))
    return [file for child in shown for file in _contents(child)]


def _is_bookkeeping(path: Path) -> bool:
    """Hidden files, the locks of open workbooks, and marks such as Spark's ``_SUCCESS``."""
    return path.name.startswith((".", "~$")) or (path.name.startswith("_") and not path.suffix)
