"""PAM and QAM: their labels, their soft bits and their error rates."""
