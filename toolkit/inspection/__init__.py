"""Looking inside a built model: its families by id, its mathematics, its relaxation and the rows that fail."""
