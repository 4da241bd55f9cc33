"""Climate indices: their definitions, their values in a record, and their long-run values anywhere."""
