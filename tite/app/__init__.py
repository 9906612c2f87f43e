"""The design page. It calls what the command calls, and has no statistics of its own."""
