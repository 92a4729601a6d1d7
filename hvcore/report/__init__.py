"""What users see and keep: figures, findings in words, exports and the saved file."""
