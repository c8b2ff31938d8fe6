"""The command line. Each command parses, calls one function, and prints.

Commands import what they need when they run, so that `--help` starts quickly.
"""
