"""From the forms in which users give a set, to a domain."""
