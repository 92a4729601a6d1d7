"""Whether to believe a fit: model checks, model choice and the verdict."""
