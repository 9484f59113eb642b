"""Whether pylcrcr finds the highest maximum, on real data. docs/search.md has the method and the figures."""
