"""Figures, HTML pages and protocol text."""
