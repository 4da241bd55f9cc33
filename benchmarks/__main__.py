"""``python -m benchmarks [NAME ...]``: the figures in the docs. Run it on an otherwise idle machine."""

import logging
import runpy
import sys

ALL = [
    "reading",
    "contradictions",
    "generator",
    "generator_normals",
    "generator_indices",
    "generator_page",
    "reconstruction",
    "reconstruction_speed",
    "reconstruction_page",
    "imputation",
    "imputation_corrected",
    "imputation_paper",
    "imputation_page",
    "infill",
    "infill_page",
    "areal",
    "areal_rain",
    "areal_verdict",
    "areal_peers",
    "areal_page",
    "homogenisation",
    "homogenisation_page",
    "interpolation",
    "interpolation_page",
    "validation",
    "figures",
    "fine_grids",
    "visits",
    "switching",
    "beside_release",
    "classroom",
    "upload",
    "scaling",
]

logging.getLogger("thermoscape").setLevel(logging.ERROR)

for name in sys.argv[1:] or ALL:
    print(f"\n== {name}")
    runpy.run_module(f"benchmarks.{name}", run_name="__main__")
