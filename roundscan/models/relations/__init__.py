"""What drawings ask of several boundaries together."""
