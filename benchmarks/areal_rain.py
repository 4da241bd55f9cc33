"""Kriged precipitation in a dry climate: ``python -m benchmarks.areal_rain``."""

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.measure import real_data, report, report_machine
from thermoscape.areal import ArealKriging
from thermoscape.io import read
from thermoscape.runtime.notes import unlogged
from thermoscape.spatial import Sites
from thermoscape.stations import seasonal_means

FOLDS = 5
MONTHS = ("February", "April", "June", "August", "October", "December")
YEARS = range(1952, 2011, 10)


def hidden_months(data: xr.Dataset, month: str, *, paper: bool) -> pd.DataFrame:
    observed, tables = seasonal_means(data, "prcp", month), []
    for fold in range(FOLDS):
        hidden = observed[fold::FOLDS]
        model = ArealKriging("prcp", month, paper=paper).fit(data.drop_sel(station=hidden["station"].to_numpy()))
        sites = Sites.of(hidden)
        for year in YEARS:
            rain, truth = model.distribution(year, sites), hidden.sel(year=year).to_numpy()
            estimate, _, lower, upper = np.maximum(rain.summary(0.9), 0)
            columns = {
                "truth": truth,
                "usual": hidden.mean("year").to_numpy(),
                "estimate": estimate,
                "inside": (lower <= truth) & (truth <= upper),
                "chance_dry": rain.cdf(0),
            }
            tables.append(pd.DataFrame(columns).dropna())
    return pd.concat(tables, ignore_index=True).assign(third=lambda table: pd.qcut(table["usual"], 3, labels=False))


def southwest() -> None:
    data = read(real_data("monthly/conus_ushcn_monthly.nc")).sel(time=slice("1951", "2010"))
    data = data.isel(station=((data["lon"] < -108) & (data["lat"] < 38.5)).to_numpy())
    for paper in (False, True):
        with unlogged():
            table = pd.concat([hidden_months(data, month, paper=paper) for month in MONTHS], ignore_index=True)
        coverage = table.groupby("third")["inside"].mean()
        scores = {
            "RMSE": np.sqrt(np.mean((table["estimate"] - table["truth"]) ** 2)),
            **dict(zip(("driest third", "middle", "wettest third"), coverage, strict=True)),
            "rainless": table["chance_dry"].mean(),
            "observed rainless": np.mean(table["truth"] == 0),
            "under 0.05 mm where over 5 fell": np.sum((table["estimate"] < 0.05) & (table["truth"] > 5)),
        }
        report(f"Southwest, {len(table):,} hidden months, {'paper' if paper else 'default'}", scores)


if __name__ == "__main__":
    report_machine()
    southwest()
