"""From a scan of a polar chart to its traces."""
