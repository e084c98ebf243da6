"""Results as text, JUnit, CSV and HTML."""
