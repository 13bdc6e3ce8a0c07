"""Bring the sides of ``pair`` to the same gauges, under the observed ids."""

from __future__ import annotations

import logging
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import crosswalks, labels, names
from xhydroerr.align.account import Account
from xhydroerr.align.names import GAUGE
from xhydroerr.engine.messages import listing

_MOST_LISTED = 1000


def on_same_gauges(
    flows: Mapping[str, xr.DataArray],
    table: pd.DataFrame | None,
    columns: Sequence[str] | None,
    placed: Collection[str],
    account: Account,
) -> tuple[dict[str, xr.DataArray], dict[str, object]]:
    """The flows under the observed ids that some simulation has, and an account of the ids.

    The crosswalk in ``table`` is not for the sides that were ``placed`` at the observed gauges.
    """
    flows = _all_gauged(_uncounted(flows) if table is None else flows, table is not None)
    obs, *sims = flows.values()
    if GAUGE not in obs.indexes:
        return dict(flows), {}
    ways = [(None, None) if side in placed else (table, columns) for side in list(flows)[1:]]
    links = np.array([crosswalks.link(obs, sim, *way) for sim, way in zip(sims, ways, strict=True)])
    matched = np.flatnonzero((links >= 0).any(axis=0))
    # The order of the simulation keeps its chunks whole, and it is often far the larger.
    matched = matched[np.argsort(links[0, matched].astype(np.uint64), kind="stable")]
    gauges = obs[GAUGE].to_numpy()[matched]
    linked = [_rows(sim, own[matched], gauges) for sim, own in zip(sims, links, strict=True)]
    unused = [
        np.delete(sim[GAUGE].to_numpy(), own[own >= 0])
        for sim, own in zip(sims, links, strict=True)
    ]
    report = _report(
        len(matched),
        np.delete(obs[GAUGE].to_numpy(), matched),
        pd.unique(np.concatenate(unused)),
        account,
    )
    for side, own in zip(list(flows)[1:], links, strict=True):
        if (lacking := gauges[own[matched] < 0]).size:
            account.warn(f"{side} lacks the gauges {listing(lacking)}.")
    return dict(zip(flows, [_rows(obs, matched, gauges), *linked], strict=True)), report


def _uncounted(flows: Mapping[str, xr.DataArray]) -> Mapping[str, xr.DataArray]:
    """Gauges that are only numbered, or not even that, go by whatever else tells them apart."""
    if not all(GAUGE in flow.dims for flow in flows.values()):
        return flows
    counted = []
    for flow in flows.values():
        if (ids := flow.indexes.get(GAUGE)) is not None:
            numbers = np.arange(len(ids)) + (ids[:1] == "1").sum()
            if (
                ids[-1:].tolist() != names.ids(numbers[-1:]).tolist()
                or (ids != names.ids(numbers)).any()
            ):
                return flows
            flow = labels.relabelled(flow, GAUGE, numbers)
        counted.append(flow)
    others = {dim for flow in counted for dim in flow.dims} - {GAUGE}
    return {
        side: labels.relabelled(flow, GAUGE, names.ids(flow[GAUGE]))
        if GAUGE in flow.indexes
        else flow
        for side, flow in zip(flows, labels.alike(counted, but=others), strict=True)
    }


def _all_gauged(flows: Mapping[str, xr.DataArray], crosswalk: bool) -> dict[str, xr.DataArray]:
    """A series that names no gauge is that of the other side's only one."""
    labelled = [flow for flow in flows.values() if GAUGE in flow.indexes]
    bare = [side for side, flow in flows.items() if GAUGE not in flow.indexes]
    if bare and (crosswalk or any(flow.sizes[GAUGE] > 1 for flow in labelled)):
        raise ValueError(
            f"{bare[0]} names no gauge, so it cannot be linked to one. Give it its ids with "
            "gauge_column=..., or select one gauge of the other side."
        )
    if not labelled:
        return dict(flows)
    ids = {GAUGE: labelled[0][GAUGE].to_numpy()}
    return {
        side: flow
        if side not in bare
        else flow.assign_coords(ids)
        if GAUGE in flow.dims
        else flow.expand_dims(ids)
        for side, flow in flows.items()
    }


def _rows(flow: xr.DataArray, positions: np.ndarray, gauges: np.ndarray) -> xr.DataArray:
    """The rows at ``positions`` under the ids ``gauges``; NaN where the position is -1."""
    found = positions >= 0
    if not np.array_equal(positions, np.arange(flow.sizes[GAUGE])):
        flow = flow.isel({GAUGE: positions[found]})
    own = flow[GAUGE].to_numpy()
    flow = flow.assign_coords({GAUGE: gauges[found]})
    if not found.all():
        return flow.reset_coords(drop=True).reindex({GAUGE: gauges})
    return flow if (own == gauges).all() else flow.assign_coords(sim_gauge=(GAUGE, own))


def _report(
    n_matched: int, obs: np.ndarray, sim: np.ndarray, account: Account
) -> dict[str, object]:
    words = f"Matched {n_matched:,} of {n_matched + len(obs):,} observed gauges."
    for left, lacking in ((obs, "simulation"), (sim, "observations")):
        words += f" No {lacking} for {listing(left)}." if len(left) else ""
    account.tell(words, logging.WARNING if len(obs) else logging.INFO)
    return {
        "n_matched": n_matched,
        "n_unmatched_obs": len(obs),
        "n_unmatched_sim": len(sim),
        "unmatched_obs": ", ".join(obs),
        "unmatched_sim": ", ".join(sim[:_MOST_LISTED]),
    }
