"""What a fitted imputer prints of itself."""

from thermoscape.imputation.clock import as_times
from thermoscape.imputation.model import Model
from thermoscape.runtime.summary import Summary, data_fact
from thermoscape.stations.kinds import synthetic_mark

_CALLS = ["impute(daily, hour)", "observation_hour(daily)", "predict(sites)", "variograms(station)", "save(path)"]


def summary_of(model: Model) -> Summary:
    reports = model.reports
    first, last = as_times([reports.first_minute, reports.last_minute]).astype("datetime64[D]")
    facts = {"Data": data_fact("temperature", len(reports.stations), first, last)}
    facts |= {f"Kernel: {name}": str(component) for name, component in model.kernel.components.items()}
    return Summary(facts, _CALLS, model.notes, bool(synthetic_mark(model.attrs)))
