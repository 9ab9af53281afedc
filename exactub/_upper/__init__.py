"""The upper bound: its families of densities, its result, and its certificate."""
