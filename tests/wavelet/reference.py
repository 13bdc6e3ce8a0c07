"""The method in plain NumPy, with the whole plane held and one FFT for each run."""

import numpy as np
import pandas as pd
from scipy import ndimage, signal, stats

# The response, period and e-folding time at scale 1: Table 1 of Torrence and Compo (1998).
WAVELETS = {
    "morlet": (lambda w: np.pi**-0.25 * np.exp(-((w - 6) ** 2) / 2), 1.0330436, 2**0.5),
    "paul": (lambda w: 16 / 20160**0.5 * w**4 * np.exp(-w), 1.3962634, 2**-0.5),
}
Z = {0.95: 3.9999, 0.99: 5.767}  # roots of Z K₁(Z) = 1 - p


def transform(flow, scales, response):
    length = 3 ** int(np.log(len(flow) + 8192) / np.log(3) + 1)  # odd, to have no Nyquist bin
    frequency = 2 * np.pi * np.maximum(np.fft.fftfreq(length), 0)
    daughters = np.sqrt(2 * np.pi * scales) * response(scales * frequency) * (frequency > 0)
    return np.fft.ifft(np.fft.fft(flow - flow.mean(), length) * daughters)[:, : len(flow)]


def red_noise(flow, periods):
    a = np.polyfit(flow[:-1], flow[1:], 1)[0]
    red = (1 - a**2) / (1 - 2 * a * np.cos(2 * np.pi / periods) + a**2)
    return flow.var(ddof=1) * red if a < 1 else np.nan * periods


def clusters(obs, sim, max_scale, min_length, wavelet="morlet", significance=0.95):
    """One row for each cluster of the five strongest timescales. Durations are in steps."""
    response, period, e_folding = WAVELETS[wavelet]
    scales = 2 * 2 ** (np.arange(round(12 * np.log2(max_scale / 2)) + 1)[:, None] / 12)
    periods = scales * period
    power, error = np.zeros((2, len(scales), len(obs)))
    event, hit = np.zeros((2, len(scales), len(obs)), bool)
    for (run,) in ndimage.find_objects(ndimage.label(np.isfinite(obs + sim))[0]):
        steps = np.arange(run.stop - run.start)
        if steps[-1] < min_length:
            continue
        observed, simulated = (transform(flow[run], scales, response) for flow in (obs, sim))
        obs_noise, sim_noise = (red_noise(flow[run], periods) for flow in (obs, sim))
        trusted = np.minimum(steps, steps[::-1]) > scales * e_folding + 1e-9
        strong = abs(observed) ** 2 >= obs_noise * stats.chi2.ppf(significance, 2) / 2
        cross = observed * simulated.conj()
        power[:, run] = abs(observed) ** 2 * max_scale / periods
        event[:, run] = trusted & strong
        error[:, run] = np.angle(cross) * periods / (2 * np.pi)
        hit[:, run] = abs(cross) >= np.sqrt(obs_noise * sim_noise) * Z[significance] / 2
    mean_power = pd.DataFrame(power).where(event).mean(axis=1).dropna()
    maxima = mean_power.iloc[signal.argrelmax(mean_power.to_numpy())].nlargest(5)
    rows = []
    for rank, scale in enumerate(maxima.index, start=1):
        for (cluster,) in ndimage.find_objects(ndimage.label(event[scale])[0]):
            step = cluster.start + power[scale, cluster].argmax()
            rows.append(
                {
                    "timescale_rank": rank,
                    "timescale": periods[scale, 0],
                    "mean_power": maxima[scale],
                    "event_time": step,
                    "power": power[scale, step],
                    "peak_flow": obs[cluster].max(),
                    "timing_error": error[scale, step],
                    "hit": hit[scale, step],
                }
            )
    return pd.DataFrame(rows)
