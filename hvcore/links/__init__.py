"""The first level of evidence: challenge each of Granger's links by regression alone, and grade it.

`weigh.py` shows the steps in order. Nothing here fits a hidden series. A link runs from a *source* to a
*target*, and entry [i, j] of a matrix is about the link from series j to series i.
"""
