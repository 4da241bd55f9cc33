"""IOOS's compliance-checker. It uses its bundled standard names, as no file of ours names another table."""

import netCDF4
from compliance_checker.base import BaseCheck
from compliance_checker.cf.cf_1_8 import CF1_8Check
from compliance_checker.suite import CheckSuite


def cf_findings(path, priority=BaseCheck.HIGH):
    """Its errors or, at a lower `priority`, its warnings too. A check that could not run counts."""
    suite = CheckSuite()
    suite.checkers = {"cf:1.8": CF1_8Check}
    with netCDF4.Dataset(path) as file:
        assert "standard_name_vocabulary" not in file.ncattrs()
        results, crashes = suite.run_all(file, ["cf:1.8"])["cf:1.8"]
    assert results
    failed = [result for result in results if result.weight >= priority and result.value[0] < result.value[1]]
    return [*crashes, *((result.name, result.msgs) for result in failed)]
