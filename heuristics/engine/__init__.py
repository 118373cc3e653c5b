"""The parts of a metaheuristic that know no problem: simulated annealing, successive halving and random numbers."""
