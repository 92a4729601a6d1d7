"""From a file to a frame of series. `read.py` shows the stages in order, and each folder is one.

`files` gives bytes, `cells` a table of text, `layout` the rows and names that matter, and `times` and
`numbers` their values, which `frame.py` puts together. `syntax` knows single cells, for them all.
"""
