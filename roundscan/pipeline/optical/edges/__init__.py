"""From grey levels to the place of an edge."""
