"""How an extracted store is recognised, finished or not."""

FORMAT_VERSION = 1
VERSION_ATTRIBUTE, RECORD_ATTRIBUTE = "xhydroerr_format_version", "xhydroerr_selection"
MARKER = "xhydroerr-unfinished.json"
"""The file that an unfinished store holds."""
