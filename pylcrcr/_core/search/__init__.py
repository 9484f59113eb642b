"""The search for the highest maximum. It knows a response only through `pylcrcr._core.family`."""
