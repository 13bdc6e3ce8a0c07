"""Diagnoses on disk: whole ones, and the finished blocks of one that is under way."""

from __future__ import annotations

import contextlib
import hashlib
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from xhydroerr import diagnosis
from xhydroerr.diagnosis import Examination
from xhydroerr.engine.blocks import Piece, Region
from xhydroerr.io import progress, writing
from xhydroerr.io.extraction.folder import Folder

_ENGINES = {".nc": "netcdf4", ".zarr": "zarr"}
_DIGITS = 16


def check_target(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, a path that a diagnosis cannot be written to."""
    if path.suffix.lower() not in _ENGINES:
        raise ValueError(
            f"A diagnosis has several parts, which {path} could not hold. End it in .nc or .zarr."
        )
    writing.check_target(path, inputs)


def stored(path: Path) -> xr.DataTree | None:
    """The diagnosis at ``path``; None for any other file, whose faults its reader will name."""
    with contextlib.suppress(KeyError, OSError, ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        engine = _ENGINES[path.suffix.lower()]
        with xr.open_dataset(path, engine=engine, decode_cf=False) as root:
            if diagnosis.VERSION_ATTRIBUTE not in root.attrs:
                return None
        with xr.open_datatree(path, engine=engine, decode_timedelta=True) as tree:
            return tree.load()
    return None


def write(examination: Examination, path: Path, inputs: Iterable[Path], flags: str) -> xr.DataTree:
    """Compute and write. Finished blocks wait beside ``path``, for a run that was killed.

    They are used again only for the same ``flags`` and unchanged ``inputs``.
    """
    work = Folder(f"{path.resolve()}.partial", {})
    tree = computed(examination, _Kept(work, _fingerprint(examination, inputs, flags)))
    writing.write(tree, path)
    for name in work.names():
        if re.fullmatch(f"[0-9a-f]{{{_DIGITS}}}", name):
            work.remove(name)
    work.remove_drafts()
    with contextlib.suppress(OSError):  # it holds something of the user's
        Path(work.url).rmdir()
    return tree


def computed(examination: Examination, kept: _Kept | None = None) -> xr.DataTree:
    """The diagnosis in memory, with its progress shown."""
    if (blocks := examination.blocks) is None:
        return examination.tree()
    tasks = blocks.tasks()
    pieces = dict(kept.pieces(tasks)) if kept else {}
    if pieces:
        progress.announce(f"Resuming: {len(pieces):,} of {len(tasks):,} blocks of gauges are done.")

    def arrived(region: Region, piece: Piece) -> None:
        pieces[region] = piece
        if kept:
            kept.add(region, piece)

    progress.each({r: task for r, task in tasks.items() if r not in pieces}, "Diagnosing", arrived)
    return examination.tree(blocks.joined(pieces)).compute()


class _Kept:
    """The pieces of one call. The client writes them, so workers need no access to the folder."""

    def __init__(self, folder: Folder, call: str) -> None:
        self._folder, self._call = folder, call

    def pieces(self, regions: Iterable[Region]) -> Iterator[tuple[Region, Piece]]:
        there = self._folder.names(self._call)
        for region in regions:
            if (name := _name(region)) in there:
                yield region, dict(np.load(io.BytesIO(self._folder.read(f"{self._call}/{name}"))))

    def add(self, region: Region, piece: Piece) -> None:
        content = io.BytesIO()
        plain = {key: one.astype(str) if one.dtype == object else one for key, one in piece.items()}
        np.savez(content, **plain)  # type: ignore[arg-type]
        self._folder.create()
        self._folder.write(f"{self._call}/{_name(region)}", content.getvalue())


def _name(region: Region) -> str:
    return "_".join(["block", *(f"{start}-{stop}" for start, stop in region)]) + ".npz"


def _fingerprint(examination: Examination, inputs: Iterable[Path], flags: str) -> str:
    digest = hashlib.sha256(f"{examination.attrs} {flags}".encode(errors="replace"))
    for source in inputs:
        for file in sorted(source.rglob("*")) if source.is_dir() else [source]:
            if file.is_file():
                status = file.stat()
                digest.update(f"{file.resolve()!a} {status.st_size} {status.st_mtime_ns}".encode())
    return digest.hexdigest()[:_DIGITS]
