"""Execute ordinary Python symbolically, one path at a time.

The method is concolic execution: the code runs on *symbols*, which stand for unknown numbers, while a *concrete input*
decides every comparison. Start reading at `execution.py` and `paths.py`.
"""
