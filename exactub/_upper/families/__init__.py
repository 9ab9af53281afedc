"""The families of densities, one file each."""
