"""Links of several cores."""
