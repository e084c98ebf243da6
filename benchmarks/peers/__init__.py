"""What each peer's worker runs. Each `answer` returns the peer's own word and the seconds it took to read and check."""
