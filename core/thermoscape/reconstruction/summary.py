"""What a fitted reconstructor prints of itself."""

import numpy as np

from thermoscape.reconstruction.model import Model
from thermoscape.runtime.summary import Summary, data_fact
from thermoscape.stations.kinds import synthetic_mark

_NEXT_CALLS = ("predict()", "predict(sites)", "day_field(sites, date)", "contradicted()", "save(path)")


def summarise(model: Model) -> Summary:
    record = model.weather.record
    facts = {
        "Data": data_fact(f"daily {' and '.join(record.names)}", len(record.stations), *model.period),
        "Gaps": f"{np.isnan(record.values).mean():.1%} of the values",
    }
    return Summary(facts, _NEXT_CALLS, list(record.notes), synthetic=bool(synthetic_mark(model.data.attrs)))
