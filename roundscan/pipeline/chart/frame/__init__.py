"""Where a chart lies in its picture: centre, rings, spokes and perspective."""
