"""Sets that no rational polytopes make up, and that have no orthogonal basis."""
