"""How the rows of a study are run and kept: here, in local processes, or on a cluster."""
