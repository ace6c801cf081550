"""Each core's test cases for the bench."""
