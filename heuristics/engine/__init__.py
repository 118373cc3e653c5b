"""The parts of a metaheuristic that suit any problem: annealing, operator choice, halving and random numbers."""
