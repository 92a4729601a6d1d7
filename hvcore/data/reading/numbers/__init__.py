"""Stage 5: from columns of cells to numbers, with their missing values."""
