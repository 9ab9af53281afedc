"""Sets that are not bounded."""
