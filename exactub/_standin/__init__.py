"""For a function that is no rational polynomial, an exact stand-in with a proved error."""
