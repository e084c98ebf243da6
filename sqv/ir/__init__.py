"""Circuits, gates and angles: the one representation that every other part shares."""
