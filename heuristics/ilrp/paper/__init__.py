"""The solver-free parts of the two heuristics of Arslan and İşleyen."""
