"""Plotly figures, which the pages and the report share. Users' text passes through `style`."""
