"""Many runs as one. Each study is a function that returns data."""
