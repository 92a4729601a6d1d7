"""What all figures share, so that a result can draw itself as the report does."""
