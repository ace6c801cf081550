"""Convolutional encoding, puncturing and Viterbi decoding."""
