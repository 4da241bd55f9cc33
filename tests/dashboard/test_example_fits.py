import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from thermoscape.runtime.cache import SHIPPED

ADVICE = "Run python -m tools.build_example_fits."
FROM_THE_SAMPLER = re.compile(r"break|tmax_(learned|first_waves|normals|latest|local|drawn|prior|break|wave)")
"""Another processor rounds otherwise and so takes other draws, which agree only in their summaries."""


def test_the_shipped_fits_are_what_fitting_the_examples_gives(tmp_path):
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-m", "tools.build_example_fits", tmp_path], cwd=root, check=True)
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names
    assert names == sorted(path.name for path in SHIPPED.iterdir()), ADVICE
    for name in names:
        shipped, fresh = (xr.load_dataset(folder / name, decode_times=False) for folder in (SHIPPED, tmp_path))
        assert set(shipped.variables) == set(fresh.variables), ADVICE
        for key, array in fresh.variables.items():
            subject = f"{key} of {name}. {ADVICE}"
            if FROM_THE_SAMPLER.match(str(key)):
                continue
            if array.dtype.kind == "f":
                ours, theirs = (np.nan_to_num(own.to_numpy(), posinf=0, neginf=0) for own in (shipped[key], array))
                assert np.linalg.norm(ours - theirs) <= 0.01 * np.linalg.norm(theirs), subject
            else:
                np.testing.assert_array_equal(shipped[key], array, err_msg=subject)
        if "tmax_break_size" in fresh:
            assert shipped["tmax_break_size"].size == pytest.approx(fresh["tmax_break_size"].size, rel=0.05), ADVICE
            assert np.corrcoef(shipped["tmax_latest_levels"], fresh["tmax_latest_levels"])[0, 1] > 0.9, ADVICE
