"""The providers' own formats, one to a module.

Each has ``matches(head)``, which recognises the start of the text, and ``read(file, options)``, which gives a
dataset, a `Table`, or a station list. To add a format, write such a module and list it here.
"""

from thermoscape.io.providers import (
    dwd,
    ecad,
    ghcn_dly,
    ghcn_hourly,
    ghcn_lists,
    ghcn_monthly,
    ghcn_rows,
    iem,
    isd,
    isd_history,
    isd_lite,
    lcd,
    ncei_summaries,
    rclimdex,
)

TEXT_FORMATS = (
    ghcn_dly,
    ghcn_monthly,
    ghcn_rows,
    ghcn_lists,
    ghcn_hourly,
    isd,
    lcd,
    ncei_summaries,
    isd_history,
    iem,
    ecad,
    dwd,
    isd_lite,
    rclimdex,
)
