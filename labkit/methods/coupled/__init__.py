"""Designing for dipoles that feel each other. Taught in the notebook 07-real-antennas.

design.py   runs any method with no coupling, and then corrects or refits its voltages
moving.py   for fewest: moves a line's dipoles too, with the coupling solved at every step
"""
