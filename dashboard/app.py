"""For ``panel serve dashboard/app.py [--args DATA…]``."""

import sys

from thermoscape_dashboard import create_app

create_app(sys.argv[1:]).servable(title="Thermoscape")
