"""Users' options, numbers, lists and files, checked."""
