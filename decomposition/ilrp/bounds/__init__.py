"""Lower bounds on the cost of inventory-location-routing that don't need a model of the routes."""
