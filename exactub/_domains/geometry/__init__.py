"""Sets of points, exactly. Nothing here knows of measures."""
