"""OpenQASM 2 and 3. The other formats borrow its expressions, and SQIRE its interpreter."""
