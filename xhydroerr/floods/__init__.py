"""Flood frequency, and scores of flood events (Nearing et al. 2024)."""

from xhydroerr.floods.events import flood_events
from xhydroerr.floods.frequency import Analysis, annual_maxima, levels_of, return_levels

__all__ = ["Analysis", "annual_maxima", "flood_events", "levels_of", "return_levels"]
