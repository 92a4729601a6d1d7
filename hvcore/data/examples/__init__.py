"""Real data that needs no file: the catalogue, the tables, and the script that makes them."""
