"""Scale bars, their labels, and the panels that hold them."""
