"""The parts of a preference map: the choice among fits, ideal points, the contour map, and their wording."""
