"""Convolutional encoding, puncturing and Viterbi decoding.

The three cores are in ``encoder.py``, ``acs.py`` and ``decoder.py``, which shows how the other
files fit together.
"""
