"""Path sums and their rewrite rules: algebra that knows neither files nor solvers. encodings/README.md defines them."""
