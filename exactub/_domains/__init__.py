"""Sets with a measure whose moments are known exactly."""
