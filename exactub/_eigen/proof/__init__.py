"""The trusted code: all that stands between a pencil and its `Enclosure`. docs/proof.md has the arguments."""
