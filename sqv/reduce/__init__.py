"""Reducers: each takes a pair of circuits and returns a smaller one, with the error it charged."""
