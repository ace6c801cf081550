"""The sweep of random settings over every link: how settings are drawn, and how they are judged."""
