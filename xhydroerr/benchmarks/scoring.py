"""The skill of labelled flows: any metric, against any benchmark."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import align, engine, forecasts
from xhydroerr.align import Data, Pair, clock
from xhydroerr.align.forecasts import issue_dim
from xhydroerr.benchmarks import fitting
from xhydroerr.benchmarks.catalogue import BENCHMARKS, CLIMATOLOGIES
from xhydroerr.benchmarks.fitting import SLOT, Fit, Fitted, cleaned
from xhydroerr.benchmarks.kernels.contest import Contest, winner
from xhydroerr.engine import caveats, results
from xhydroerr.engine.caveats import Caveat
from xhydroerr.engine.messages import unknown
from xhydroerr.forecasts.references import CLIMATE_DAYS, CLIMATOLOGY
from xhydroerr.metrics import catalogue, requests
from xhydroerr.metrics.catalogue import keywords as own_keywords
from xhydroerr.metrics.job import Job, Options, prepare
from xhydroerr.metrics.kernels.plan import N_PAIRS, Request
from xhydroerr.metrics.kernels.sample import Cleaning
from xhydroerr.metrics.requests import Metrics

BEST = "best"
_MEMBER = "_benchmark_member"
_OPTIONS = {forecasts.PERSISTENCE: ("lag", "max_age"), CLIMATOLOGY: ("climate_days",)}


def skill(
    data: Data,
    metrics: Metrics,
    against: str | xr.DataArray,
    among: Sequence[str] | None,
    fit: Fit,
    period: Fit,
    keywords: Mapping[str, Any],
) -> xr.Dataset:
    """One variable per metric, ``n_pairs`` and ``caveats``; and which benchmark was the best."""
    options, shared = Options.split(keywords)
    if isinstance(against, str) and against == BEST and among is None:
        among = CLIMATOLOGIES
    names = _candidates(data, against, among)
    seasonal = isinstance(against, str) and against == CLIMATOLOGY
    taken = [key for name in [*names, *[CLIMATOLOGY] * seasonal] for key in _OPTIONS.get(name, ())]
    own = {key: shared.pop(key) for key in taken if key in shared}
    wanted = requests.parse(metrics, shared, options.flow_transform)
    pair = align.resolve(data, options.obs, options.sim, options.dim).in_order()
    pair = fitting.within(pair, period, "period")
    pair.reserve([*wanted, N_PAIRS, caveats.CAVEATS])
    if fit is not None and not set(names) & set(CLIMATOLOGIES):
        raise ValueError("Only the means and medians are fitted on a period. Leave fit out.")

    rivals = [fitting.fitted(pair, name, fit, cleaning=options.cleaning, **own) for name in names]
    if seasonal:
        days = own.get("climate_days", CLIMATE_DAYS)
        own_keywords.check("climate_days", days)
        flows = forecasts.flows(pair, CLIMATOLOGY, climate_days=days, prepare=options.cleaning)
        rivals = [Fitted.of_flows(flows, pair.time, np.arange(len(pair.index)), climate_days=days)]
    elif not names:
        members = [one.keywords.get("member_dim") for one in wanted.values()]
        flows = cleaned(align.find(data, against, "against"), options.cleaning)
        rivals = [_given(pair, flows, members[0] if all(members) else None)]

    parts = []
    for kind in _kinds(wanted):
        if seasonal and any(request.metric.ensemble for request in kind.values()):
            parts.append(_against_members(data, pair, kind, options, days))
        else:
            obs, sim = (cleaned(side, options.cleaning) for side in (pair.obs, pair.sim))
            job = prepare(data, replace(pair, obs=obs, sim=sim), kind, options)
            parts.append(_contest(job, rivals, names if among else ()))
    result = parts[0].assign({n: p[n].variable for p in parts for n in p if n not in parts[0]})
    result = result[[*wanted, *(map(winner, wanted) if among else ()), N_PAIRS]]
    result[caveats.CAVEATS] = _caveats(rivals, result[N_PAIRS])
    used = {name: value for rival in rivals for name, value in rival.attrs.items()}
    used["period"] = None if period is None else fitting.span(pair)
    attrs = results.storable({"against": against, "among": names if among else None, **used})
    for name in wanted:
        result[name].attrs.update(attrs)
    return engine.writable(result.assign_attrs(attrs))


def _candidates(data: Data, against: object, among: Sequence[str] | None) -> list[str]:
    """The rows of the registry to score; none if the flows come from elsewhere."""
    if among is not None:
        if not (isinstance(against, str) and against == BEST):
            raise ValueError(f"among goes with against={BEST!r}. Set that, or drop among.")
        return fitting.checked(among, "among")
    if isinstance(against, xr.DataArray):
        return []
    if not isinstance(against, str):
        raise TypeError(
            f"against must be the name of a benchmark, {BEST!r} or a DataArray, not "
            f"{type(against).__name__}. For several, pass the result of .hydro.benchmarks()."
        )
    if against in BENCHMARKS:
        return [against]
    if against in (CLIMATOLOGY, *(data.data_vars if isinstance(data, xr.Dataset) else data.coords)):
        return []
    raise unknown(
        "benchmark", against, [*BENCHMARKS, BEST, CLIMATOLOGY], "Or pass its flows as a DataArray."
    )


def _given(pair: Pair, flows: xr.DataArray, member_dim: str | None) -> Fitted:
    """The user's own benchmark. It may be constant in time, or lack some of the steps."""
    if member_dim in flows.dims:  # they need not match the members of the model
        flows = flows.drop_vars([member_dim], errors="ignore").rename({member_dim: _MEMBER})
    time = pair.time
    if time not in flows.dims and not issue_dim(flows):
        flows, slots = flows.drop_vars([time], errors="ignore"), np.zeros(len(pair.index), np.int64)
        flows = flows.expand_dims([time])
    else:
        # Joining it with the observations checks its time axis as that of a simulation.
        joined = align.resolve(flows, pair.obs, None, [time])
        flows, slots = joined.sim, np.arange(len(pair.index))
        if clock.has_dates(pair.index):
            slots = joined.dates("Benchmarks").get_indexer(pair.dates("Benchmarks"))
        elif time in flows.indexes:
            slots = joined.index.get_indexer(pair.index)
    table = Fitted.of_flows(flows, time, slots).table
    own = [str(dim) for dim in table.dims if dim not in pair.sizes]
    labels = {dim: table[dim] for dim in own if dim in table.indexes}
    return Fitted(pair.align_flow(table, "against", own).assign_coords(labels), slots, {})


def _kinds(wanted: Mapping[str, Request]) -> list[dict[str, Request]]:
    """The metrics that can share their steps: those of one transform, for members or ensembles."""
    kinds: dict[Hashable, dict[str, Request]] = {}
    for name, request in sorted(wanted.items(), key=lambda item: item[1].metric.ensemble):
        kinds.setdefault((request.metric.ensemble, request.transform), {})[name] = request
    return list(kinds.values())


def _contest(job: Job, rivals: Sequence[Fitted], names: Sequence[str]) -> xr.Dataset:
    """The skill in the metrics of ``job``; with ``names``, also which rival was the hardest."""
    first, *_ = job.plan.requests.values()
    # The flows are clean already, and replace_nan would fill the steps that the contest leaves out.
    plan = replace(job.plan, transform=first.transform, cleaning=Cleaning())
    tables, core = [rival.table for rival in rivals], (*job.pair.dims[:-1], SLOT)
    if first.metric.ensemble:
        tables = [_as_ensemble(table, first.keywords["member_dim"]) for table in tables]
        core = (*core, _MEMBER)
    group = (job.group_dim,)
    outputs = dict.fromkeys(plan.requests, engine.Output(group))
    counts = [*map(winner, plan.requests), N_PAIRS]
    result = engine.apply(
        Contest(plan, [rival.slots for rival in rivals]),
        [*job.arrays, *(t.rename({SLOT: f"{SLOT}{k}"}) for k, t in enumerate(tables))],
        [
            *job.core_dims,
            *([f"{SLOT}{k}" if dim == SLOT else dim for dim in core] for k in range(len(tables))),
        ],
        outputs | dict.fromkeys(counts, engine.Output(group, np.int64)),
        {job.group_dim: plan.n_groups},
    )
    result[N_PAIRS].attrs.update(long_name="Number of steps that were scored", units="1")
    words = np.array([*names, "undefined"])
    for name, description in job.descriptions.items():
        title = description["long_name"]
        result[name].attrs.update(description, long_name=f"Skill in {title}", units="1", best=1.0)
        result[name].attrs.pop("metric", None)  # its range and best value no longer hold
        if names:
            which = engine.elementwise(words.take, result[winner(name)], words.dtype)
            result[winner(name)] = which.variable
            result[winner(name)].attrs.update(long_name=f"Best benchmark in {title}", units="1")
    return job.labelled(result if job.groups else result.squeeze(group))


def _against_members(
    data: Data, pair: Pair, wanted: Mapping[str, Request], options: Options, climate_days: int
) -> xr.Dataset:
    """An ensemble meets all the years of the climatology, and not their mean."""
    scores, reference = {}, {"reference": CLIMATOLOGY, "climate_days": climate_days}
    for name, request in wanted.items():
        if not request.metric.skill:
            raise ValueError(
                f"{request.metric.name} has no skill against the ensemble of the climatology. "
                "Use 'crps' or 'brier', or another benchmark."
            )
        row = catalogue.lookup(request.metric.skill)
        scores[name] = requests.request(row, {**request.keywords, **reference}, request.transform)
    return prepare(data, pair, scores, options).scores()


def _as_ensemble(table: xr.DataArray, member_dim: str) -> xr.DataArray:
    """A plain benchmark is two equal members, since the fair scores leave out a single one."""
    if member_dim in table.dims:
        return table.drop_vars([member_dim], errors="ignore").rename({member_dim: _MEMBER})
    return table if _MEMBER in table.dims else table.expand_dims({_MEMBER: 2})


def _caveats(rivals: Sequence[Fitted], like: xr.DataArray) -> xr.Variable:
    short = xr.zeros_like(like.variable, bool)
    for rival in rivals:
        if rival.too_short is not None:
            pooled = [dim for dim in rival.too_short.dims if dim not in like.dims]
            short = short | rival.too_short.variable.any(pooled)
    flags = (short * Caveat.short_record.value).astype(caveats.DTYPE)
    return xr.Variable(flags.dims, flags.data, caveats.attributes())
