"""Results and problems as text, HTML and files."""
