"""Sets with a measure whose moments are known exactly. Other folders see a domain as its `Measure` and `Region`."""
