"""Reading and writing files: one small module per format."""
