"""This computer: its folders, safe writing of files, and connections to servers that the user names."""
