"""Each bounder proposes reasons, or a split, for a cell."""
