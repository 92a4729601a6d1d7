"""Parts of single pages, named after the page or the thing that they draw."""
