"""What a result can be asked after its tests."""
