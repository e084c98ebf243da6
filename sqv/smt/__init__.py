"""The path-sum engine and its Z3 back end. encodings/README.md defines the encoding."""

from sqv.smt.claims import distance_from_state, ends_in_zero, probability_of
from sqv.smt.engine import decide

__all__ = ["decide", "distance_from_state", "ends_in_zero", "probability_of"]
