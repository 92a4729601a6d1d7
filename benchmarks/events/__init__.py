"""`estimate_event`: published events, placebos in real panels, features combined at random, and speed."""
