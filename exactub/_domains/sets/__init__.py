"""The domains that users name, each with its measure."""
