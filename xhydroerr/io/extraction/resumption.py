"""Bring a folder from whatever state a kill left it in to a finished extraction.

The steps are: write the marker; keep the pieces; write the chunks; remove the pieces; write the
metadata; remove the marker. Each can be repeated, and the folder shows which are done.
"""

from __future__ import annotations

import json
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dask.delayed import Delayed, delayed

from xhydroerr.engine.chunks import block_bytes
from xhydroerr.engine.messages import listing
from xhydroerr.io import progress
from xhydroerr.io.extraction import extracted, provenance
from xhydroerr.io.extraction.extracted import Selection
from xhydroerr.io.extraction.folder import Folder
from xhydroerr.io.extraction.marks import (
    FORMAT_VERSION,
    MARKER,
    RECORD_ATTRIBUTE,
    VERSION_ATTRIBUTE,
)
from xhydroerr.io.extraction.transposition import PIECES, Block, Transposition

_CURE = "Choose another path, or delete that one first."
_ORIGIN = ("values", "files")


def complete(selection: Selection, folder: Folder, shown: bool) -> None:
    """Do what remains to be done of extracting ``selection`` to ``folder``."""
    if folder.is_file():
        raise FileExistsError(f"{folder.url} is a file. {_CURE}")
    names = folder.names()
    if MARKER in names:
        plans = _resumed_plans(selection, folder, shown)
    elif names:
        _check_finished(selection, folder, shown)
        return
    else:
        plans = {name: _plan(selection, name) for name in selection.series}

    job = _Job.of(selection, folder, plans, shown)
    files = selection.files({one.name: one.chunk_shape for one in job.transpositions})
    marker = {"format_version": FORMAT_VERSION, "selection": selection.record, "plans": plans}
    folder.create()
    folder.write(MARKER, json.dumps(marker).encode())
    job.transpose()
    folder.remove(PIECES)
    for key in [*(files.keys() - extracted.ROOT_FILES), *extracted.ROOT_FILES]:
        folder.write(key, files[key])
    folder.remove_drafts()
    folder.remove(MARKER)
    job.announce("Extracting: 100%")


def _plan(selection: Selection, name: str) -> dict[str, Any]:
    """How a variable is cut. The marker keeps this, since dask's settings may change."""
    variable, gauges_per_chunk = selection.series[name], selection.gauges_per_chunk(name)
    chunk_bytes = variable.nbytes // variable.shape[-2] * gauges_per_chunk
    return {
        "blocks": [[int(length) for length in lengths] for lengths in variable.data.chunks],
        "gauges_per_chunk": gauges_per_chunk,
        "chunks_per_band": max(1, block_bytes() // chunk_bytes),
    }


def _resumed_plans(selection: Selection, folder: Folder, shown: bool) -> dict[str, Any]:
    marker = _json(folder, MARKER)
    _check_version(folder, marker.get("format_version"))
    _check_labels(selection, marker["selection"], f"{folder.url} holds an unfinished extraction")
    plans: dict[str, Any] = marker["plans"]
    unchanged = all(marker["selection"].get(key, "") == selection.record[key] for key in _ORIGIN)
    if not (unchanged or _Job.of(selection, folder, plans, shown).matches()):
        raise FileExistsError(
            f"{folder.url} holds an unfinished extraction of another selection: the labels are "
            f"the same, but the values are not, or can no longer be compared. {_CURE}"
        )
    return plans


def _check_finished(selection: Selection, folder: Folder, shown: bool) -> None:
    attrs = _json(folder, ".zattrs")
    _check_version(folder, attrs.get(VERSION_ATTRIBUTE))
    record = json.loads(attrs.get(RECORD_ATTRIBUTE, '{"labels": {}}'))
    _check_labels(selection, record, f"{folder.url} holds a finished extraction")
    if record["values"] != selection.record["values"]:
        raise FileExistsError(
            f"{folder.url} holds a finished extraction with the same labels, of values that were "
            f"computed in another way. Open it with xhydroerr.read. {_CURE}"
        )
    touched = record.get("files", "") != selection.record["files"]
    if touched and not _holds(selection, folder, shown):
        raise FileExistsError(
            f"{folder.url} holds a finished extraction with the same labels, but its source has "
            f"been rewritten with other values. {_CURE}"
        )


def _holds(selection: Selection, folder: Folder, shown: bool) -> bool:
    """Whether a finished store has the values of ``selection``. Both are read once."""
    store = extracted.open_store(folder, selection.series)
    same = [
        provenance.checksum(variable.data) == provenance.checksum(store[name].data)
        for name, variable in selection.series.items()
    ]
    return all(_run(same, "Comparing", shown))


def _json(folder: Folder, key: str) -> Mapping[str, Any]:
    try:
        return dict(json.loads(folder.read(key)))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _check_version(folder: Folder, version: object) -> None:
    if version is None:
        raise FileExistsError(
            f"{folder.url} is a folder with other content. Choose a new or empty one."
        )
    if version != FORMAT_VERSION:
        raise FileExistsError(
            f"{folder.url} has the format version {version}, and this xhydroerr writes version "
            f"{FORMAT_VERSION}. Upgrade xhydroerr, or choose another path."
        )


def _check_labels(selection: Selection, record: Mapping[str, Any], found: str) -> None:
    ours, theirs = selection.record["labels"], record["labels"]
    if differing := [name for name in {**ours, **theirs} if ours.get(name) != theirs.get(name)]:
        raise FileExistsError(
            f"{found} of another selection: it differs in {listing(differing, 3)}. {_CURE}"
        )


@dataclass(frozen=True)
class _Job:
    """The dask work of an extraction, for all its variables together."""

    arrays: Mapping[Transposition, Any]
    shown: bool

    @classmethod
    def of(
        cls, selection: Selection, folder: Folder, plans: Mapping[str, Any], shown: bool
    ) -> _Job:
        arrays = {}
        for name, variable in selection.series.items():
            one = Transposition(folder, name, extracted.dtype_of(variable), **plans[name])
            arrays[one] = variable.data.rechunk(tuple(map(tuple, one.blocks)))
        return cls(arrays, shown)

    @property
    def transpositions(self) -> Iterable[Transposition]:
        return self.arrays.keys()

    def transpose(self) -> None:
        """Run what is left of both passes."""
        reads, writes, n_blocks = [], [], 0
        for one, array in self.arrays.items():
            n_blocks += array.npartitions
            if bands := one.unwritten_bands():
                unread = {block: () for block, kept in one.kept_pieces().items() if not all(kept)}
                reads += self._for_blocks(one, Transposition.keep, unread)
                writes += _tasks(one, Transposition.write, [(band,) for band in bands])
        percent = 100 * (n_blocks - len(reads)) / max(n_blocks, 1)
        self.announce(f"Resuming: {percent:.0f}% is read already" if percent else "Extracting: 0%")
        _run(reads, "Reading", self.shown)
        _run(writes, "Writing", self.shown)

    def matches(self) -> bool:
        """Whether all that the folder holds so far equals the arrays."""
        checks = []
        for one in self.transpositions:
            pieces = one.kept_pieces()
            if one.has_chunks() and not all(map(all, pieces.values())):
                return False
            begun = {block: (kept,) for block, kept in pieces.items() if any(kept)}
            checks += self._for_blocks(one, Transposition.matches, begun)
        return all(_run(checks, "Comparing", self.shown))

    def announce(self, message: str) -> None:
        if self.shown:
            progress.announce(message)

    def _for_blocks(
        self, one: Transposition, step: Callable[..., Any], blocks: Mapping[Block, tuple[Any, ...]]
    ) -> list[Delayed]:
        # Not optimised, so that variables which come from the same tasks still share them.
        values = self.arrays[one].to_delayed(optimize_graph=False)
        return _tasks(one, step, [(b, *extra, values[b]) for b, extra in blocks.items()])


def _run(tasks: Sequence[Any], description: str, shown: bool) -> list[Any]:
    if not tasks:
        return []
    together = delayed(list)(tasks)
    return list(progress.compute(together, description) if shown else together.compute())


def _tasks(
    one: Transposition, step: Callable[..., Any], arguments: Iterable[tuple[Any, ...]]
) -> list[Delayed]:
    shared = delayed(one, name=f"transposition-{uuid.uuid4().hex}", traverse=False)
    task = delayed(step, pure=False)
    return [task(shared, *these) for these in arguments]
