"""What the sources of the bundled geography ask to have printed on each map."""

CREDIT = "© OpenStreetMap contributors, GeoNames"
