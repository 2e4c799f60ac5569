"""Round parts and particles."""
