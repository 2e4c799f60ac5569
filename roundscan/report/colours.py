"""The colours of overlays and documents. The review page has the same."""

FOUND, GUIDE, BRIDGED, DOUBT = "#e0187a", "#00a3c4", "#f5a300", "#ff3b1f"
EXCLUDED, DRAWN, BAR = "#6b7686", "#7a3fd1", "#12a150"
RELATION = "#e07b00"
INK, QUIET = "#16263a", "#5b6777"
CIRCLE_COLOURS = {"mcc": "#d1495b", "lsc": "#6b7686", "mic": "#2a7fc1"}
UNEXPLAINED = "#2f6bff"
