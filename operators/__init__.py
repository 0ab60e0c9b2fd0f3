"""Operators. Each reads settings, runs a job, stores its result and reports."""
