"""What every method runs on: panels, chunks, threads, compiling, and describing results."""

from xhydroerr.engine.chunks import writable
from xhydroerr.engine.panels import per_series
from xhydroerr.engine.running import Output, apply, elementwise, in_memory, stream

__all__ = ["Output", "apply", "elementwise", "in_memory", "per_series", "stream", "writable"]
