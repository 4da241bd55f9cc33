"""The fitted model: the hourly reports, what is usual at their stations, and the kernel of what is not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from thermoscape.imputation.climatology import Climatology
from thermoscape.imputation.kernels import Kernel
from thermoscape.imputation.prior import Predictor, Tiling
from thermoscape.imputation.record import Network
from thermoscape.imputation.settings import Settings
from thermoscape.io.provenance import provenance
from thermoscape.runtime.notes import Notes
from thermoscape.stations.kinds import synthetic_mark

_PAPER_TILING = Tiling(core_days=3, halo_days=3)
"""The paper imputes in windows of nine days, and keeps three days away from their edges."""
_DEFAULT_TILING = Tiling(core_days=6, halo_days=2)


@dataclass(eq=False)
class Model:
    settings: Settings
    reports: Network
    anomalies: Network
    """The reports less the climatology."""
    climatology: Climatology
    kernel: Kernel
    attrs: dict[str, Any]
    """Those of the hourly data, with the fit's notes."""
    predictor: Predictor = field(init=False)

    def __post_init__(self) -> None:
        tiling = _PAPER_TILING if self.settings.paper else _DEFAULT_TILING
        self.predictor = Predictor(self.anomalies, self.climatology, self.kernel, tiling, self.settings.neighbours)

    @property
    def notes(self) -> list[str]:
        return list(Notes.of(self.attrs))

    def provenance(
        self, title: str, daily_attrs: Mapping[Any, Any], options: Mapping[str, Any], seed: int | None = None
    ) -> dict[str, Any]:
        """The attributes of a result that is made from this model and from daily data with `daily_attrs`."""
        sources = [attrs for attrs in (self.attrs, daily_attrs) if attrs] or [{}]
        joined = {"input": ", ".join(str(attrs.get("input", "dataset in memory")) for attrs in sources)}
        if any(synthetic_mark(attrs) for attrs in sources):
            joined["synthetic"] = "true"
        settings = {"paper": self.settings.paper, "kernel": self.kernel.parameters, **options}
        return provenance(title, joined, settings, seed)
