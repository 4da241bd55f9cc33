"""The names and units of the coefficients of the local climate (eq. 3)."""


def lag_names(terms: tuple[str, ...]) -> list[str]:
    """Coefficients on yesterday: for each term, the same variable's and then the other's."""
    return [f"{term}_{which}" for term in terms for which in ("own", "other")]


def is_lag(name: str) -> bool:
    """Whether it multiplies something of yesterday's, rather than being part of the mean."""
    return name.endswith(("_own", "_other"))


def is_regional_lag(name: str) -> bool:
    """Whether it multiplies yesterday's weather around a site, rather than at the site."""
    return is_lag(name) and not name.startswith("lag")


def coefficient_units(name: str) -> str:
    if is_lag(name):
        return "1"
    return "degC per century" if name == "drift" else "degC"
