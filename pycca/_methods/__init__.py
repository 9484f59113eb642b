"""Each public function with its result."""
