"""Matrices and rules to rounds: the genetic algorithm, its operators and the compiled kernels."""
