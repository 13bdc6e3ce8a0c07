"""What the alignment did, in plain words."""

from __future__ import annotations

import logging

LOG = logging.getLogger("xhydroerr.pair")


class Account:
    """Sentences that are logged as they come, each once, and kept for the result."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._said: list[str] = []

    def tell(self, sentence: str, level: int = logging.INFO) -> None:
        """Record a choice that the data or an option settled."""
        if sentence not in self._said and not self._quiet:
            self._said.append(sentence)
            LOG.log(level, "%s", sentence)

    def warn(self, sentence: str) -> None:
        """Record an assumption, with the option that overrides it; or a loss."""
        self.tell(sentence, logging.WARNING)

    def __str__(self) -> str:
        return "\n".join(self._said)
