"""Why f is at least some value on a cell. Each reason checks itself, and trusts nothing that it holds."""
