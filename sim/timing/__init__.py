"""Each core's stated rate and latency, measured on its RTL with the input that slows it most."""
