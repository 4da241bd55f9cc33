"""One homogenisation of a planted network, through the public interface, with its scores."""

import time
import zlib
from functools import cached_property

import numpy as np
import pandas as pd

from tests.homogenisation import scores
from tests.homogenisation.planted import WITH_BREAKS, WITHOUT_BREAKS, plant
from thermoscape.homogenisation import Homogeniser

MEMBERS = 100


class Trial:
    def __init__(self, planted):
        self.planted, start = planted, time.process_time()
        self.fitted = Homogeniser(planted.variable).fit(planted.observed)
        self.adjusted = self.fitted.predict()[planted.variable].transpose("station", "time")
        self.cpu_seconds = time.process_time() - start
        self.observed = planted.observed[planted.variable]
        self.before, self.after = (scores.accuracy(values, planted) for values in (self.observed, self.adjusted))

    @classmethod
    def of(cls, name, repeat=0):
        """The seed follows from the design's name, so that none is chosen."""
        return cls(plant((WITH_BREAKS | WITHOUT_BREAKS)[name], [zlib.crc32(name.encode()), repeat]))

    @cached_property
    def trend_errors(self):
        """Of the members, on (member, station)."""
        members = self.fitted.predict(members=MEMBERS)[f"{self.planted.variable}_members"]
        return scores.trends(scores.annual_errors(members.transpose(..., "station", "time"), self.planted))

    @property
    def is_trend_covered(self):
        """For each station."""
        return scores.holds_truth(self.trend_errors)

    @property
    def is_network_trend_covered(self):
        return scores.holds_truth(self.trend_errors.mean(axis=1))

    @cached_property
    def matches(self):
        """The listed breaks, in the planted ones' terms and beside them."""
        listed, months = self.fitted.breaks_, self.observed.indexes["time"]
        size, size_sd = listed["size"], listed["size_sd"]
        if self.planted.variable == "prcp":
            size, size_sd = np.log1p(size / 100), size_sd / (100 + size)
        columns = {
            "station": self.observed.indexes["station"].get_indexer(listed["station"]),
            "month": months.get_indexer(listed["date"]),
            "earliest": months.get_indexer(listed["date_lower"]),
            "latest": months.get_indexer(listed["date_upper"]),
            "size": size,
            "size_sd": size_sd,
            "probability": listed["probability"],
        }
        return scores.matched(pd.DataFrame(columns), self.planted)
