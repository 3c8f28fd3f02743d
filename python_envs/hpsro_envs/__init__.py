"""Serves two-team games to the hpsro trainer."""
