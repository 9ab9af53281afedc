"""From the forms in which users give f, to a polynomial or a formula."""
