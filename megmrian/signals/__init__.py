"""Methods on the recorded channels alone."""
