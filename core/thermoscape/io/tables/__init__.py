"""Any table: text is cut into a sheet, its columns get roles, a wide one is made long, and that becomes a dataset."""
