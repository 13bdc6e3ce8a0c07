"""What every method runs on: panels, chunks, threads, compiling, and describing results."""

from xhydroerr.engine.chunks import writable
from xhydroerr.engine.panels import per_series
from xhydroerr.engine.running import Output, apply, elementwise, stream

__all__ = ["Output", "apply", "elementwise", "per_series", "stream", "writable"]
