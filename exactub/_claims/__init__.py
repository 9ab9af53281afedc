"""Inequalities, proved or refuted."""
