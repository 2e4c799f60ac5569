"""What the page is sent: one module for each of its parts, with the types of its replies."""
