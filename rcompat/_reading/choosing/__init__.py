"""From a `Table` to what a command analyses: its variables, turned, filled in and matched with another's."""
