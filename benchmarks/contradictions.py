"""How many planted errors the neighbours expose, and how many untouched reports they flag."""

import time

import numpy as np

from benchmarks.measure import real_data, report
from tests.quality.planting import KINDS, NAMES, gross_errors, planted
from thermoscape.io import read
from thermoscape.quality import QualityReport
from thermoscape.quality.contradictions import without

_REPORTS_FOR_EACH_FAULT = 5000
"""Of each kind. In all, about 0.6% of reports are changed."""

for name in ("colorado_combined", "rockies_ushcn"):
    dataset = read(real_data(f"daily/{name}.nc"))[NAMES]
    count = sum(int(dataset[variable].count()) for variable in NAMES)
    start = time.process_time()
    flagged = QualityReport(dataset, checks=[]).contradicted
    report(f"{name}: CPU time for {count:,} reports", f"{time.process_time() - start:.1f} s")
    report("  Untouched reports flagged, %", f"{100 * len(flagged) / count:.3f}")
    report("    by cause, %", (100 * flagged["cause"].value_counts() / count).to_dict())
    rest = QualityReport(dataset, checks=[]).apply(["stuck", "inverted"])
    beyond = sum(int((rest[v].notnull() & without(flagged, dataset)[v].isnull()).sum()) for v in NAMES)
    report("    that `stuck` and `inverted` do not also flag, %", f"{100 * beyond / count:.3f}")

    faulty, truth = planted(dataset, count // _REPORTS_FOR_EACH_FAULT, seed=1)
    errors = gross_errors(truth, QualityReport(faulty, checks=[]).contradicted)
    report(f"  Found, of {len(errors):,} planted errors over 8 °C", f"{errors['found'].mean():.1%}")
    for kind, own in errors.groupby("kind", sort=False):
        named = np.mean(own.loc[own["found"], "cause"] == KINDS[kind].cause)
        report(f"    {kind} ({len(own):,})", f"{own['found'].mean():.1%}; {named:.0%} of those with the right cause")
