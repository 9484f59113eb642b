"""Workbooks: their sheets, their extent before they are loaded, and their merged and stray cells."""
