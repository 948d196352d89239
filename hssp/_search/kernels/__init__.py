"""The compiled hot loops. A change to any file here compiles them all again."""
