"""How far an estimate is from the factor of an infinitely fine mesh, and the refinement that brings it nearer."""
