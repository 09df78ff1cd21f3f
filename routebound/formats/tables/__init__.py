"""Tables as people keep them: cells, titles, sheets and workbooks, and what they state."""
