"""The formulations of inventory-location-routing, and the constraint families that they share with the oracles."""
