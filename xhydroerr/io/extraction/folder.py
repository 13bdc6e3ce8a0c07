"""A folder on a disk or in a bucket, whose files appear whole or not at all."""

from __future__ import annotations

import os
import re
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fsspec
from fsspec.implementations.local import LocalFileSystem

_DRAFT = ".xhydroerr-draft-"
# What file managers, file systems and version control leave in a folder that looks empty.
_LITTER = re.compile(
    r"\.DS_Store|\._.*|\.localized|\.Spotlight-V100|\.fseventsd|\.Trash.*|Icon\r|\.directory"
    r"|(eh)?thumbs\.db|desktop\.ini|@eaDir|lost\+found|\.nfs\w+|\.(git)?keep|\.gitignore"
    r"|\.ipynb_checkpoints",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Folder:
    """Files are named by keys such as ``"q_sim/0.0"``. Workers get a copy by pickling."""

    url: str
    options: Mapping[str, Any]

    def exists(self) -> bool:
        """Whether anything is at the address."""
        system, root = self._resolve()
        return bool(system.exists(root))

    def is_file(self) -> bool:
        """Whether a file is where the folder should be."""
        system, root = self._resolve()
        return bool(system.isfile(root))

    def names(self, subfolder: str = "") -> set[str]:
        """What is in the folder or in one below it, but for litter and unfinished files."""
        found = self._listing(subfolder)
        return {name for name in found if not (name.startswith(_DRAFT) or _LITTER.fullmatch(name))}

    def create(self) -> None:
        """Make the folder and those above it. A bucket has no folders, and is never made."""
        system, root = self._resolve()
        if isinstance(system, LocalFileSystem):
            system.makedirs(root, exist_ok=True)

    def read(self, key: str) -> bytes:
        """The content of one file."""
        system, root = self._resolve()
        return bytes(system.cat_file(f"{root}/{key}"))

    def write(self, key: str, content: bytes) -> None:
        """Write one file, so that neither a kill nor a power cut leaves a part of it."""
        system, root = self._resolve()
        if not isinstance(system, LocalFileSystem):
            system.pipe_file(f"{root}/{key}", content)
            return
        draft, path = Path(root, _DRAFT + uuid.uuid4().hex), Path(root, key)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(path)

    def remove(self, key: str) -> None:
        """Remove a file, or a folder with all that it holds, if it is there."""
        system, root = self._resolve()
        if system.exists(f"{root}/{key}"):
            system.rm(f"{root}/{key}", recursive=True)

    def remove_drafts(self) -> None:
        """Clear away what killed writers left."""
        for name in self._listing(""):
            if name.startswith(_DRAFT):
                self.remove(name)

    def _listing(self, subfolder: str) -> set[str]:
        system, root = self._resolve()
        try:
            paths = system.ls(f"{root}/{subfolder}".rstrip("/"), detail=False)
        except FileNotFoundError:
            return set()
        return {path.rpartition("/")[2] for path in paths} - {""}

    def _resolve(self) -> tuple[Any, str]:
        if "://" not in self.url:  # fsspec would take "::" in a path for a chain of addresses
            return LocalFileSystem(), self.url
        system, root = fsspec.url_to_fs(self.url, **self.options)
        system.invalidate_cache()  # other processes write here too
        return system, root
