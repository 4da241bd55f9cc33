"""Campbell Scientific's TOA5: a line about the logger, then headings, units and how each column was processed."""

import re
from dataclasses import replace

from thermoscape.io.files import InputFile
from thermoscape.io.options import Options
from thermoscape.io.tables.general import read_table
from thermoscape.io.tables.sheet import split_fields
from thermoscape.io.tables.table import Table


def matches(head: str) -> bool:
    return bool(re.match(r'"?TOA5"?[,;\t]', head))


def read(file: InputFile, options: Options) -> Table:
    table = read_table(file, options)
    _, name, model, serial, *_ = [*split_fields(file.head.partition("\n")[0], table.separator), "", ""]
    # A logger that was never named is called after its model, like every other of its kind.
    station = f"{model}_{serial}" if name.startswith(model) and serial else name
    # A row is written when its interval ends, so a daily table's rows carry the next day's date.
    is_daily = "time" in table.columns and table.columns["time"].matches(r"\S+( 0?0:00(:00)?)?").all()
    return replace(table, stated={"station": station or file.stem}, title=file.name, stamped_at_end=bool(is_daily))
