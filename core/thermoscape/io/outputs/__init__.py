"""The formats that results are written in. `thermoscape.io.writing.write` chooses among them."""
