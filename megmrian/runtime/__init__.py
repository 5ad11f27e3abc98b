"""How work runs: compilation, threads, progress."""
