"""The names and units of the coefficients of the local climate (eq. 3)."""


def lag_names(terms: tuple[str, ...]) -> list[str]:
    """Coefficients on yesterday: for each term, the same variable's and then the other's."""
    return [f"{term}_{which}" for term in terms for which in ("own", "other")]


def is_lag(name: str) -> bool:
    return name.endswith(("_own", "_other"))


def coefficient_units(name: str) -> str:
    return "1" if is_lag(name) else "degC per century" if name == "drift" else "degC"
