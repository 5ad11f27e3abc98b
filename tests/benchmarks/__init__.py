"""Speed and memory beside peers. docs/performance.md says how to run them."""
