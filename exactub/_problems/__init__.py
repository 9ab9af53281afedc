"""What is asked: a function on a domain or under constraints, from arguments or from a file."""
