"""Bring observed and simulated flows to one time axis, by averaging where they need it."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import averaging, clock, conversion, labels, periods, stamps
from xhydroerr.align.account import Account
from xhydroerr.align.clock import DAY, HOUR, Step
from xhydroerr.align.description import Side, in_one_calendar, stamped_alike
from xhydroerr.align.forecasts import Leads
from xhydroerr.align.names import TIME
from xhydroerr.align.stamps import END, Meaning
from xhydroerr.engine.jit import Ints


@dataclass(frozen=True)
class Rule:
    """The options of :func:`xhydroerr.pair` that concern time."""

    step: Step | None
    instant: bool
    min_coverage: float
    zone: datetime.tzinfo | None
    whole_record: bool


def on_one_axis(sides: Sequence[Side], rule: Rule, account: Account) -> tuple[list[Side], Rule]:
    """The sides, observations first, at the times that those share with some simulation.

    The rule that is returned has the common step, or none if nothing had to be resampled.
    """
    sides = in_one_calendar(sides)
    dated = [side for side in sides if clock.has_dates(side.flow.indexes.get(TIME))]
    if len(dated) < len(sides):
        if dated or rule.step or rule.zone:
            name = next(side.name for side in sides if not clock.has_dates(side.index))
            raise ValueError(
                f"{name} has no dates along {TIME!r}. Give it a coordinate of dates, or read it "
                "with start=... and step=..."
            )
        labelled = all(TIME in side.flow.indexes for side in sides)
        return _shared(sides, rule) if labelled else sides, rule
    for side in sides:
        clock.check_joinable(sides[0].index, side.index)
    steps = {side.meaning.step for side in sides if side.meaning.step}
    step = rule.step or max(steps, default=None)
    if step is None or (steps == {step} and rule.zone is None and _starts_with(sides, rule.step)):
        alike = stamped_alike(sides, account)
        if step is None or all(_in_phase(alike[0].index, side.index, step) for side in alike[1:]):
            zone = next(filter(None, (side.zone for side in sides)), None)
            alike = [replace(side, zone=zone) for side in alike]
            return _shared(alike, rule), replace(rule, step=None)
    return _resampled(sides, step, rule, account)


def _starts_with(sides: Sequence[Side], asked: Step | None) -> bool:
    """Whether periods of the months that were ``asked`` for start where those of the sides do."""
    if asked is None or asked.months < 2 or asked.first_month == 1:
        return True
    return not (clock.month_numbers(sides[0].starts[:1])[0] + 1 - asked.first_month) % asked.months


def _in_phase(one: pd.Index, other: pd.Index, step: Step) -> bool:
    """Whether two axes of one step stamp their periods alike, wherever they overlap."""
    own, theirs = clock.ticks(one), clock.ticks(other)
    if not step.months and np.ptp(np.append(own, theirs) % step.ticks) == 0:
        return True
    within = own[(own >= theirs[0]) & (own <= theirs[-1])]
    matched = np.isin(within, theirs)
    return bool(within.size and (matched.mean() > 0.9 or (matched.any() and step.ticks < DAY)))


def _shared(sides: Sequence[Side], rule: Rule) -> list[Side]:
    obs, *sims = sides
    kept = np.any([obs.index.isin(sim.index) for sim in sims], axis=0)
    for sim in sims:
        if not obs.index[kept].isin(sim.index).any():
            raise _no_overlap(obs, sim)
    if issues := [issue for sim in sims if (issue := _first_issue(sim)) is not None]:
        # What was observed when a forecast was issued is its rival, so that stays too.
        first = max(obs.index.searchsorted(min(issues)) - 1, 0)
        kept[first : np.flatnonzero(kept)[-1]] = True
    times = obs.index if rule.whole_record else obs.index[kept]
    return [replace(side, flow=labels.on(side.flow, TIME, times)) for side in sides]


def _first_issue(side: Side) -> Any:
    """That of a forecast which came along its issues."""
    leads = Leads.of(side.flow)
    if leads is None or leads.lengths is None or not side.issued:
        return None
    return replace(leads, lengths=leads.lengths.min(keepdims=True)).after(side.index[:1], -1)[0]


def _no_overlap(obs: Side, sim: Side) -> ValueError:
    return ValueError(
        f"obs and {sim.name} share no time steps: obs runs from {obs.index[0]} to {obs.index[-1]}, "
        f"{sim.name} from {sim.index[0]} to {sim.index[-1]}. Check the periods."
    )


def _resampled(
    sides: Sequence[Side], step: Step, rule: Rule, account: Account
) -> tuple[list[Side], Rule]:
    for side in sides:
        _check_step(side, step, rule, account)
    zone = rule.zone or next(filter(None, (side.zone for side in sides)), None)
    longest = [side for side in sides if side.meaning.step == step]
    snapshots = longest and all(side.meaning.marks == "instant" for side in longest)
    sampled = not any(side.meaning.of_periods for side in sides)
    instant = rule.instant or bool(snapshots and sampled and not (rule.step or zone))
    for side in sides:
        if not (instant and side.meaning.marks == "start"):
            side.assume(account)
    sides = [_local(side, step, zone, sides) for side in sides]
    edges = _edges(sides, step, zone, rule)
    rule = replace(rule, step=step, instant=instant, zone=zone)
    meaning = Meaning(step, "instant" if instant else "start", "as paired")
    uneven = END in sides[-1].flow.coords or END in sides[0].flow.coords
    coords = {TIME: edges[:-1]} | ({END: (TIME, edges[1:])} if uneven else {})
    moved = [
        replace(
            side,
            flow=_on_periods(side, edges, rule, account).assign_coords(coords),
            meaning=meaning,
            zone=zone,
        )
        for side in sides
    ]
    return _shared(moved, rule), rule


def _check_step(side: Side, step: Step, rule: Rule, account: Account) -> None:
    own = side.meaning.step
    if own and own.ticks > step.ticks * 1.05:
        raise ValueError(
            f"freq={str(step)!r} is shorter than the step of {side.name}, which is {own}. Flows "
            f"are averaged and never interpolated, so give freq={str(own)!r} or longer."
        )
    if step.ticks < DAY and rule.zone is not None:
        raise ValueError(
            f"local_days=... needs a step of a day or more, not {step}. Add freq='1D'."
        )
    if own and own < step and side.issued and not rule.instant:
        words = (
            f"{side.name} is a forecast with a step of {own.words}, and a mean over {step.words} "
            "at one lead takes its values from several issues."
        )
        if rule.step is None:
            raise ValueError(
                f"{words} Average along its leads first, or insist with freq='{step}'."
            )
        account.warn(words)


def _local(side: Side, step: Step, zone: datetime.tzinfo | None, sides: Sequence[Side]) -> Side:
    """``side`` stamped by its starts: local dates if its periods are days or longer, else UTC."""
    if zone is not None and isinstance(side.index, xr.CFTimeIndex):
        raise ValueError("local_days=... needs the standard calendar. Use .convert_calendar().")
    ended, side = side.meaning.marks == "end", side.at_starts()
    index, own = side.index, side.meaning.step
    times = clock.ticks(index) % DAY
    if own is None:  # each value stands for one common step; but for an hour, not for a whole day
        own = step if step.ticks < DAY or not times.any() else Step(HOUR)
        side = replace(side, meaning=replace(side.meaning, step=own))
    if own.ticks < DAY:
        return side
    known = bool(side.meaning.because)
    if not (times % (12 * HOUR)).any() and not (known and zone is None):
        index = index.floor("D")
    elif zone is not None and times.any():
        # An end less 24 hours misses the midnight before it by an hour, as the clocks change.
        index = clock.later(index, HOUR * ended).tz_localize("UTC").tz_convert(zone)
        index = index.tz_localize(None).floor("D")
    elif times.any() and not own.months and not (known and _only_phase(side, sides)):
        raise ValueError(
            f"{side.name} has one value a day, stamped at {index[0].strftime('%H:%M')}, which may "
            "be midnight in another zone. Name the zone of its days with local_days=..., or take "
            f"the dates as they stand with local_days='UTC'. If its days do change at that hour, "
            f"say whether the stamps start or end them with {side.option}=..."
        )
    return replace(side.stamped(index), zone=zone)


def _only_phase(side: Side, sides: Sequence[Side]) -> bool:
    """Whether no other side has the same periods but changes them at another hour."""
    rivals = [one.starts for one in sides if one.meaning.step == side.meaning.step]
    return len({int(clock.ticks(starts[:1])[0] % DAY) for starts in rivals}) == 1


def _edges(sides: Sequence[Side], step: Step, zone: datetime.tzinfo | None, rule: Rule) -> pd.Index:
    """The local starts of the common periods, and the end of the last."""
    obs, *sims = clocks = [
        side.index.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        if zone is not None and side.zone is None
        else side.index
        for side in sides
    ]
    issues = [issue for side in sides[1:] if (issue := _first_issue(side)) is not None]
    begin = min(sim[0] for sim in sims)
    if issues:
        begin = periods.moved(type(obs)([min(issues)]), step, -1)[0]
    span = type(obs)(sorted([max(obs[0], begin), min(obs[-1], max(sim[-1] for sim in sims))]))
    span = obs[[0, -1]] if rule.whole_record else span
    longest = [i for i, side in enumerate(sides) if side.meaning.step == step]
    if longest and END in (flow := sides[longest[-1]].flow).coords:
        edges = clocks[longest[-1]].union(stamps.ends_of(flow, TIME, step))
    else:
        named_month = rule.step is not None and rule.step.first_month != 1
        edges = periods.edges(
            span, step, clocks[longest[-1]] if longest and not named_month else None
        )
    for side, sim in zip(sides[1:], sims, strict=True):
        if max(obs[0], sim[0]) >= edges[edges > min(obs[-1], sim[-1])].append(edges[-1:])[0]:
            raise _no_overlap(sides[0], side)
    return edges


def _on_periods(side: Side, edges: pd.Index, rule: Rule, account: Account) -> xr.DataArray:
    """One value of ``side`` from each edge up to the next, with no labels along time."""
    step = side.meaning.step
    assert step is not None
    assert rule.step is not None
    side = conversion.as_rate(side, account)
    bounds = clock.ticks(periods.in_zone(edges, rule.zone) if rule.zone else edges)
    starts, ends = side.spans
    flow = side.flow.drop_vars([name for name, c in side.flow.coords.items() if TIME in c.dims])
    if (starts[1:] < ends[:-1]).any() and side.meaning.because and side.issued:
        raise ValueError(
            f"The periods of {side.name} overlap, since it is issued more often than their length "
            f"of {step.words}. Select the issues of one time of day, and pair those."
        )
    inside = starts[(bounds[0] <= starts) & (starts < bounds[-1])]
    if rule.instant or (step == rule.step and np.isin(inside, bounds).all()):
        if step != rule.step:
            account.tell(f"Took the value of {side.name} at the start of each {rule.step.words}.")
        return labels.at(flow, TIME, pd.Index(starts).get_indexer(bounds[:-1]))
    account.tell(
        f"Averaged {side.name} from {step.words} to {rule.step.words}"
        f"{f', in the zone {rule.zone}' if rule.zone else ''}, where values cover "
        f"{100 * rule.min_coverage:g} % of a period."
    )
    lengths = None
    if side.meaning.of_periods and step.ticks >= HOUR and step != rule.step:
        owners, starts, lengths = _pieces(starts, ends, bounds)
        if (np.diff(owners) == 0).any():
            account.warn(
                f"Some periods of {side.name} reach across the common ones, and count in each by "
                "their share. Choose a step into which they fit with freq=..."
            )
    else:
        owners = np.arange(*np.searchsorted(starts, bounds[[0, -1]]))
        starts = starts[owners]
    series = labels.at(flow, TIME, owners).transpose(..., TIME)
    values = averaging.means(series.data, starts, lengths, step, bounds, rule.min_coverage)
    attrs = flow.attrs | {"cell_methods": "time: mean"}
    return xr.DataArray(values, series.coords, series.dims, attrs=attrs).transpose(*flow.dims)


def _pieces(starts: Ints, ends: Ints, bounds: Ints) -> tuple[Ints, Ints, Ints]:
    """Cut periods at the ``bounds``: the period of each piece within them, its start and length."""
    cuts = np.union1d(starts, bounds)
    owners = np.searchsorted(starts, cuts[:-1], "right") - 1
    lengths = np.minimum(cuts[1:], ends[owners]) - cuts[:-1]
    kept = (owners >= 0) & (lengths > 0) & (cuts[:-1] >= bounds[0]) & (cuts[:-1] < bounds[-1])
    return owners[kept], cuts[:-1][kept], lengths[kept]
