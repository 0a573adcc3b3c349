"""The audit: what can be said of a policy without simulating it."""
