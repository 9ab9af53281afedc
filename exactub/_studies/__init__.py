"""Studies over many orders: how they are run, saved and summed up."""
