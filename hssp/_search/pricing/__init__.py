"""Kernels that find the rounds of least reduced cost, for the proof. Place 0 is the office."""
