"""Keeps results, and turns them into tables and exports."""
