"""Write ``metrics.md`` from the registry: ``python docs/make_reference.py``."""

from pathlib import Path

from xhydroerr.metrics.catalogue.keywords import KEYWORDS, REQUIRED
from xhydroerr.metrics.catalogue.registry import FAMILIES, SETS

PAGE = Path(__file__).with_name("metrics.md")
INTRODUCTION = r"""<!-- Generated from the registry by make_reference.py. -->

# Metric reference

Each name is a method of `.hydro`, and a name for `.hydro.metrics()` and the command line. The
options that all of them take are in the [conventions](conventions.md#options-of-every-metric), and
the sources in the [bibliography](bibliography.md).

$O$ is observed, $S$ simulated, and $e = S - O$, over the $n$ valid pairs. A bar is a mean. $\sigma$
is the population standard deviation and $\hat\sigma$ that of a sample. $O_{(i)}$ is the sorted
series, and $\Delta O$ its change from step to step in time.

For a few metrics, HydroErr's code and its printed formula differ. Published numbers come from the
code, so that is the default, and `as_published=True` gives the printed one.
"""


def page():
    """The whole text."""
    standard = ", ".join(f"`{name}`" for name in SETS["standard"])
    lines = [
        INTRODUCTION,
        f'The set `"standard"` is {standard}.',
        'The set `"hydroerr"` is the 75 metrics marked †.',
        'The set `"dscore"` is `mse` and its parts, of clipped logarithms, as `dscore_mse`, '
        "`dscore_bias`, `dscore_winter` and so on.",
    ]
    for family, metrics in FAMILIES.items():
        lines += _table(family, ["Metric", "Formula", "Range; best", "Notes"], map(_row, metrics))
    keywords = (
        [f"`{name}`", "required" if k.default is REQUIRED else f"`{k.default!r}`", k.meaning]
        for name, k in KEYWORDS.items()
    )
    lines += _table("Keywords", ["Keyword", "Default", "Meaning"], keywords)
    return "\n".join(lines) + "\n"


def _table(title, headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return ["", f"## {title}", "", *(f"| {' | '.join(cells)} |" for cells in lines)]


def _row(metric):
    formula = _maths(metric.formula)
    if metric.published:
        formula += f"<br>As published: {_maths(metric.published.formula)}"
    low, high = (f"{end:.4g}".replace("inf", "∞") for end in metric.range)
    keywords = ", ".join(f"`{name}`" for name in metric.own_keywords)
    notes = [
        metric.reference and f"{metric.reference}.",
        metric.units != "1" and f"Unit: {metric.units}.",
        keywords and f"Takes {keywords}.",
        metric.note,
    ]
    name = f"`{metric.name}`{' †' if metric.abbr else ''}<br>{metric.title}"
    return [name, formula, f"{low} to {high}; {metric.best:g}", " ".join(filter(None, notes))]


def _maths(formula):
    return "$" + formula.replace("|", r"\vert ").strip() + "$"  # a bar would end the cell


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
