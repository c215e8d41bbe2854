"""What is made of a record for people: tables, figures and metrics."""
