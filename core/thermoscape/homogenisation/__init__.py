"""Finding the breaks in station records, and what the records would be without them."""
