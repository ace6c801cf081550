"""The other algorithms of de Aquino (2008), in floating point, behind the cores' interface."""
