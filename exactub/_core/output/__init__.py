"""Results as text, HTML, tables, plots and files."""
