"""Lower bounds for inventory-location-routing: a combinatorial one, Benders decomposition, and a split by DC."""
