"""What `import qtrajfw` offers."""
