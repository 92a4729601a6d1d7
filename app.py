"""Hidden VAR Lab: `streamlit run app.py`."""

from pages.ui.navigation import route

route().run()
