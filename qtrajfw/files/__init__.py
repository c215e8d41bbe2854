"""Reading and writing files: the parts that every format shares."""
