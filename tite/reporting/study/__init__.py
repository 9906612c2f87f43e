"""A study's figures, report and protocol text."""
