"""The TOML case file, checked and turned into a problem."""
