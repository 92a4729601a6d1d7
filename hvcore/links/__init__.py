"""The first level of evidence: challenge each of Granger's links by regression alone, and grade it.

`weigh.py` shows the steps in order. Nothing here fits a hidden series.
"""
