"""The list of pages. Each is a package here that is imported only when it is opened, and that exports ``PAGE``."""

from thermoscape_dashboard.frame.host import PageSpec

GROUPS = ["Months", "Days", "Hours", "Minutes", ""]
"""The order of the navigation."""

_NEEDS_MONTHS = "monthly or daily precipitation or temperature"
_ACCEPTS_MONTHS = tuple((step, {name}) for step in ("monthly", "daily") for name in ("prcp", "tmin", "tmax", "tavg"))
_ACCEPTS_SUBDAILY = (("sub-daily", {"temperature"}),)

METHOD_PAGES = [
    PageSpec(
        key="generator",
        title="Daily generator",
        short_title="Generator",
        group="Days",
        example="colorado-daily",
        needs="daily tmin and tmax",
        accepts=(("daily", {"tmin", "tmax"}),),
    ),
    PageSpec(
        key="imputation",
        title="Hourly imputation",
        short_title="Imputation",
        group="Hours",
        example="new-york-hourly",
        needs="sub-daily temperature",
        accepts=_ACCEPTS_SUBDAILY,
    ),
    PageSpec(
        key="homogenisation",
        title="Homogenisation",
        short_title="Homogenisation",
        group="Months",
        example="colorado-monthly",
        needs=_NEEDS_MONTHS,
        accepts=_ACCEPTS_MONTHS,
        opens_files=False,
    ),
    PageSpec(
        key="infill",
        title="Gap infilling",
        short_title="Infilling",
        group="Months",
        example="colorado-monthly",
        needs=_NEEDS_MONTHS,
        accepts=_ACCEPTS_MONTHS,
    ),
    PageSpec(
        key="areal",
        title="Areal mean",
        short_title="Areal mean",
        group="Months",
        example="colorado-monthly",
        needs=_NEEDS_MONTHS,
        accepts=_ACCEPTS_MONTHS,
    ),
    PageSpec(
        key="reconstruction",
        title="Daily reconstruction",
        short_title="Reconstruction",
        group="Days",
        example="colorado-daily",
        needs="daily tmin or tmax",
        accepts=(("daily", {"tmin"}), ("daily", {"tmax"})),
    ),
    PageSpec(
        key="interpolation",
        title="Minute interpolation",
        short_title="Interpolation",
        group="Minutes",
        example="plains-minute",
        needs="temperature at least every 15 minutes",
        accepts=_ACCEPTS_SUBDAILY,
        longest_minutes=15.5,
    ),
]
"""A user's files open on the first that suits them, and with no files the very first opens."""
_DATA_PAGE = PageSpec(
    key="data", title="Data", short_title="Data", group="", example="colorado-monthly", needs="", accepts=()
)
PAGES = [*METHOD_PAGES, _DATA_PAGE]
