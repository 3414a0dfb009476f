"""Builds and runs the benchmark programs, and presents what they measured."""
