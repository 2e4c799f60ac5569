"""Thread geometry and standards."""
