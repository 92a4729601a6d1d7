"""How results are shown and exported: sentences, figures, documents. It holds no state."""
