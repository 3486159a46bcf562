"""Strict lower and upper bounds on the limit load of solids and slabs, refined until they are close."""
