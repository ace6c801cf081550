"""The forward-backward recursion in windows.

``window.py`` is the unit that ``turbo`` uses too. ``decoder.py`` is the ``bcjr`` core, and shows
how the other files fit together.
"""
