"""One module a command. Each imports its flow only when run, so that ``--help`` is quick."""
