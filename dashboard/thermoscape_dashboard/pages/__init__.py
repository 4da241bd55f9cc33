"""The list of pages. Each is a package here that is imported only when it is opened, and that exports ``PAGE``."""

from thermoscape_dashboard.frame.host import PageSpec

GROUPS = ["Months", "Days", "Hours", "Minutes", ""]
"""The order of the navigation."""

_MONTHLY = (
    "monthly or daily precipitation or temperature",
    tuple((step, {name}) for step in ("monthly", "daily") for name in ("prcp", "tmin", "tmax", "tavg")),
)
METHOD_PAGES = [
    PageSpec(
        "generator",
        "Daily generator",
        "Generator",
        "Days",
        "colorado-daily",
        "daily tmin and tmax",
        (("daily", {"tmin", "tmax"}),),
    ),
    PageSpec(
        "imputation",
        "Hourly imputation",
        "Imputation",
        "Hours",
        "new-york-hourly",
        "sub-daily temperature",
        (("sub-daily", {"temperature"}),),
    ),
    PageSpec(
        "homogenisation", "Homogenisation", "Homogenisation", "Months", "colorado-monthly", *_MONTHLY, opens_files=False
    ),
    PageSpec("infill", "Gap infilling", "Infilling", "Months", "colorado-monthly", *_MONTHLY),
    PageSpec("areal", "Areal mean", "Areal mean", "Months", "colorado-monthly", *_MONTHLY),
    PageSpec(
        "reconstruction",
        "Daily reconstruction",
        "Reconstruction",
        "Days",
        "colorado-daily",
        "daily tmin or tmax",
        (("daily", {"tmin"}), ("daily", {"tmax"})),
    ),
    PageSpec(
        "interpolation",
        "Minute interpolation",
        "Interpolation",
        "Minutes",
        "plains-minute",
        "temperature at least every 15 minutes",
        (("sub-daily", {"temperature"}),),
        15.5,
    ),
]
PAGES = [*METHOD_PAGES, PageSpec("data", "Data", "Data", "", "colorado-monthly", "", ())]
