"""Dynamic programs that find routes: the pricing subproblems of column generation, and their relaxations."""
