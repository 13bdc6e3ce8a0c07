"""One accessor method for each row of the registry."""

from __future__ import annotations

from typing import Any

import xarray as xr

from xhydroerr import metrics
from xhydroerr.accessor import documentation
from xhydroerr.accessor import parameters as takes
from xhydroerr.accessor.base import Methods
from xhydroerr.metrics import catalogue


def _method(name: str) -> Any:
    metric = catalogue.lookup(name)

    def method(self: Methods, **keywords: Any) -> xr.DataArray | xr.Dataset:
        scores = metrics.score(self._data, name, keywords)
        return scores[[*metric.terms, name]] if keywords.get("return_all") else scores[name]

    method.__name__, method.__qualname__ = name, f"MetricMethods.{name}"
    method.__doc__ = documentation.docstring(metric)
    method.__signature__ = documentation.signature(metric)  # type: ignore[attr-defined]
    return method


class MetricMethods(Methods):
    """Every metric as a method."""

    # Efficiencies
    kge: takes.KlingGupta = _method("kge")
    kge_2009: takes.KlingGupta = _method("kge_2009")
    kge_2012: takes.KlingGupta = _method("kge_2012")
    kge_2021: takes.Plain = _method("kge_2021")
    kge_alpha: takes.Plain = _method("kge_alpha")
    kge_beta: takes.Plain = _method("kge_beta")
    kge_gamma: takes.Plain = _method("kge_gamma")
    kge_np: takes.Plain = _method("kge_np")
    kge_lf: takes.Plain = _method("kge_lf")
    kge_split: takes.Annual = _method("kge_split")
    kge_skill: takes.Plain = _method("kge_skill")
    kge_c2m: takes.Plain = _method("kge_c2m")
    lme: takes.Plain = _method("lme")
    lce: takes.Plain = _method("lce")
    nse: takes.Plain = _method("nse")
    nnse: takes.Plain = _method("nnse")
    nse_c2m: takes.Plain = _method("nse_c2m")
    nse_mod: takes.Exponent = _method("nse_mod")
    nse_rel: takes.Plain = _method("nse_rel")
    lm_index: takes.Benchmarked = _method("lm_index")
    ve: takes.Plain = _method("ve")
    persistence_index: takes.Lagged = _method("persistence_index")

    # Errors
    me: takes.Plain = _method("me")
    mae: takes.Plain = _method("mae")
    mse: takes.Plain = _method("mse")
    rmse: takes.Plain = _method("rmse")
    mde: takes.Plain = _method("mde")
    mdae: takes.Plain = _method("mdae")
    mdse: takes.Plain = _method("mdse")
    ed: takes.Plain = _method("ed")
    ned: takes.Plain = _method("ned")
    nrmse_range: takes.Plain = _method("nrmse_range")
    nrmse_mean: takes.Plain = _method("nrmse_mean")
    nrmse_iqr: takes.Plain = _method("nrmse_iqr")
    rsr: takes.Plain = _method("rsr")
    irmse: takes.Plain = _method("irmse")
    mase: takes.Seasonal = _method("mase")
    pbias: takes.Plain = _method("pbias")
    mapd: takes.TwoForms = _method("mapd")
    sa: takes.Plain = _method("sa")
    sc: takes.Plain = _method("sc")
    sid: takes.Plain = _method("sid")
    sga: takes.Plain = _method("sga")

    # Parts of the MSE
    mse_bias: takes.Plain = _method("mse_bias")
    mse_distribution: takes.Plain = _method("mse_distribution")
    mse_sequence: takes.Plain = _method("mse_sequence")
    mse_variance: takes.Plain = _method("mse_variance")
    mse_winter: takes.Plain = _method("mse_winter")
    mse_spring: takes.Plain = _method("mse_spring")
    mse_summer: takes.Plain = _method("mse_summer")
    mse_fall: takes.Plain = _method("mse_fall")
    mse_low: takes.Plain = _method("mse_low")
    mse_below_avg: takes.Plain = _method("mse_below_avg")
    mse_above_avg: takes.Plain = _method("mse_above_avg")
    mse_high: takes.Plain = _method("mse_high")

    # Correlation and agreement
    pearson_r: takes.Plain = _method("pearson_r")
    r_squared: takes.Plain = _method("r_squared")
    spearman_r: takes.Plain = _method("spearman_r")
    acc: takes.Plain = _method("acc")
    d: takes.Plain = _method("d")
    d1: takes.Plain = _method("d1")
    dmod: takes.Exponent = _method("dmod")
    drel: takes.Plain = _method("drel")
    dr: takes.Plain = _method("dr")
    d1_p: takes.Benchmarked = _method("d1_p")
    watt_m: takes.Plain = _method("watt_m")
    mb_r: takes.Plain = _method("mb_r")

    # Flow regime
    de: takes.Plain = _method("de")
    fdc_fhv: takes.Plain = _method("fdc_fhv")
    fdc_fms: takes.Plain = _method("fdc_fms")
    fdc_flv: takes.Plain = _method("fdc_flv")
    annual_peak_bias: takes.Plain = _method("annual_peak_bias")
    peak_timing: takes.TimedPeaks = _method("peak_timing")
    peak_delay: takes.TimedPeaks = _method("peak_delay")
    peak_mape: takes.Peaks = _method("peak_mape")
    missed_peaks: takes.TimedPeaks = _method("missed_peaks")
    pod: takes.Exceedance = _method("pod")
    far: takes.Exceedance = _method("far")
    csi: takes.Exceedance = _method("csi")
    frequency_bias: takes.Exceedance = _method("frequency_bias")

    # Ensembles
    crps: takes.Ensemble = _method("crps")
    crpss: takes.EnsembleSkill = _method("crpss")
    brier: takes.EnsembleExceedance = _method("brier")
    brier_skill: takes.ExceedanceSkill = _method("brier_skill")
    brier_reliability: takes.Probability = _method("brier_reliability")
    brier_resolution: takes.Probability = _method("brier_resolution")
    brier_uncertainty: takes.Probability = _method("brier_uncertainty")
    roc_area: takes.Probability = _method("roc_area")
    spread_skill: takes.Ensemble = _method("spread_skill")

    # Relative and log errors
    mape: takes.Plain = _method("mape")
    maape: takes.Plain = _method("maape")
    smape1: takes.Plain = _method("smape1")
    smape2: takes.Plain = _method("smape2")
    mle: takes.TwoForms = _method("mle")
    male: takes.TwoForms = _method("male")
    msle: takes.TwoForms = _method("msle")
    rmsle: takes.TwoForms = _method("rmsle")
    g_mean_diff: takes.TwoForms = _method("g_mean_diff")
    mean_var: takes.TwoForms = _method("mean_var")
    h1_mhe: takes.Plain = _method("h1_mhe")
    h1_mahe: takes.Plain = _method("h1_mahe")
    h1_rmshe: takes.Plain = _method("h1_rmshe")
    h2_mhe: takes.Plain = _method("h2_mhe")
    h2_mahe: takes.Plain = _method("h2_mahe")
    h2_rmshe: takes.Plain = _method("h2_rmshe")
    h3_mhe: takes.Plain = _method("h3_mhe")
    h3_mahe: takes.Plain = _method("h3_mahe")
    h3_rmshe: takes.Plain = _method("h3_rmshe")
    h4_mhe: takes.Plain = _method("h4_mhe")
    h4_mahe: takes.Plain = _method("h4_mahe")
    h4_rmshe: takes.Plain = _method("h4_rmshe")
    h5_mhe: takes.Plain = _method("h5_mhe")
    h5_mahe: takes.Plain = _method("h5_mahe")
    h5_rmshe: takes.Plain = _method("h5_rmshe")
    h6_mhe: takes.PowerMean = _method("h6_mhe")
    h6_mahe: takes.PowerMean = _method("h6_mahe")
    h6_rmshe: takes.PowerMean = _method("h6_rmshe")
    h7_mhe: takes.TwoForms = _method("h7_mhe")
    h7_mahe: takes.TwoForms = _method("h7_mahe")
    h7_rmshe: takes.TwoForms = _method("h7_rmshe")
    h8_mhe: takes.TwoForms = _method("h8_mhe")
    h8_mahe: takes.TwoForms = _method("h8_mahe")
    h8_rmshe: takes.TwoForms = _method("h8_rmshe")
    h10_mhe: takes.TwoForms = _method("h10_mhe")
    h10_mahe: takes.TwoForms = _method("h10_mahe")
    h10_rmshe: takes.TwoForms = _method("h10_rmshe")
