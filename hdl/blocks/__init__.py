"""What every core is built from: pipeline stages, memories, tables, delay lines and queues."""
