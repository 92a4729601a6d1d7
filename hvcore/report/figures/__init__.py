"""Plotly figures. Their colours work on a light and on a dark page."""
