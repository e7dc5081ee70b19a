"""OpenQASM 2 and 3. `docs/files.md` says what is followed, and what is not."""
