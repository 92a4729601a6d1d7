"""What one cell or name says by itself, before any column is parsed."""
