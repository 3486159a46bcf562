"""The ways to turn a model into the convex program, and its solution into fields."""
