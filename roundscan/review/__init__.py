"""The local page for reviewing and correcting a batch."""
