"""From projector images and micrographs to outlines."""
