"""From results to figures, tables and documents."""
