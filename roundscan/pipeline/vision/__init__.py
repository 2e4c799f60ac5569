"""What charts and parts share in looking at pixels: layers, votes and robust fits."""
