"""Tables, and the reader of each table format."""
