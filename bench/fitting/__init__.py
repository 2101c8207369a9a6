"""Fitting networks to tables: accuracy, speed beside pyAgrum, and growth."""
