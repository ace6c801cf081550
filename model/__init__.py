"""Parameters, arithmetic, algorithms, channels and links. Nothing here imports an HDL."""
