"""Validation of whole compilers: pipelines, compiler hooks and random testing of a pass."""
